//! Things that only save time, and are made when they are first wanted.

/// Without `std` there is no way to share one between threads, so it is never made and its users do without.
#[derive(Clone, Debug)]
pub struct Lazy<V> {
    #[cfg(feature = "host")]
    value: std::sync::OnceLock<V>,
    #[cfg(not(feature = "host"))]
    value: core::marker::PhantomData<V>,
}

impl<V> Default for Lazy<V> {
    fn default() -> Self {
        Lazy { value: Default::default() }
    }
}

#[cfg(feature = "host")]
impl<V> Lazy<V> {
    #[inline]
    pub fn get(&self) -> Option<&V> {
        self.value.get()
    }

    #[inline(always)]
    pub fn get_or_make(&self, make: impl FnOnce() -> V) -> Option<&V> {
        Some(self.value.get_or_init(|| crate::support::threads::alone(make)))
    }
}

#[cfg(not(feature = "host"))]
impl<V> Lazy<V> {
    pub fn get(&self) -> Option<&V> {
        None
    }

    pub fn get_or_make(&self, _: impl FnOnce() -> V) -> Option<&V> {
        let core::marker::PhantomData = self.value;
        None
    }
}

/// A value that its clones share. A target with no atomic counters, such as a Cortex-M0, copies it instead, which keeps
/// it `Send`.
#[cfg(target_has_atomic = "ptr")]
pub type Counted<V> = alloc::sync::Arc<V>;
#[cfg(not(target_has_atomic = "ptr"))]
pub type Counted<V> = alloc::boxed::Box<V>;

/// Changes a value, unless another clone shares it.
pub fn changed_if_alone<V>(mut value: Counted<V>, change: impl FnOnce(&mut V)) -> Counted<V> {
    #[cfg(target_has_atomic = "ptr")]
    Counted::get_mut(&mut value).map(change);
    #[cfg(not(target_has_atomic = "ptr"))]
    change(&mut value);
    value
}

#[cfg(all(test, feature = "parallel"))]
mod tests {
    use super::*;
    use crate::support::threads::are_several;

    #[test]
    fn no_work_is_shared_while_the_lock_is_held() {
        rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap().install(|| {
            assert_eq!(Lazy::default().get_or_make(are_several), Some(&false));
            assert!(are_several());
        });
    }
}
