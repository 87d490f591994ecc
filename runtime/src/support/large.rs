//! Large arrays that are written once from end to end, for which the operating system's page faults can cost more than
//! the work that fills them.

use alloc::vec::Vec;
use core::sync::atomic::AtomicBool;
use core::sync::atomic::Ordering::Relaxed;

static ARE_HUGE_PAGES_WANTED: AtomicBool = AtomicBool::new(true);

/// Says whether, from now on and in the whole process, Linux is advised to back arrays of 2 MB or more with huge pages.
/// By default it is. That saves page faults, but an array may then hold up to 2 MB more than it uses. No result depends
/// on it, and on other systems it does nothing.
///
/// ```
/// limitform::set_huge_page_advice(false);
/// ```
pub fn set_huge_page_advice(is_wanted: bool) {
    ARE_HUGE_PAGES_WANTED.store(is_wanted, Relaxed);
}

/// `Vec::with_capacity`, from [`reserve`].
pub fn with_capacity<V>(capacity: usize) -> Vec<V> {
    let mut values = Vec::with_capacity(capacity);
    reserve(&mut values, capacity);
    values
}

/// `Vec::reserve`. Linux is advised to back much room with huge pages, as NumPy does for its arrays.
pub fn reserve<V>(values: &mut Vec<V>, additional: usize) {
    values.reserve(additional);
    #[cfg(all(feature = "simd", target_os = "linux", not(miri)))]
    {
        const HUGE_PAGE: usize = 2 << 20;
        let bytes = values.capacity() * size_of::<V>();
        if bytes >= HUGE_PAGE && ARE_HUGE_PAGES_WANTED.load(Relaxed) {
            // Advice for only a part would split the mapping in three, and growing it would then take a copy.
            // SAFETY: these are the pages that the vector lies in, and this advice changes none of their contents.
            #[allow(unsafe_code)]
            unsafe {
                let before = values.as_ptr().addr() % libc::sysconf(libc::_SC_PAGESIZE) as usize;
                let start = values.as_mut_ptr().cast::<libc::c_void>().wrapping_byte_sub(before);
                libc::madvise(start, before + bytes, libc::MADV_HUGEPAGE);
            }
        }
    }
}

/// `vec![value; count]`, from [`with_capacity`].
pub fn filled<V: Clone>(value: V, count: usize) -> Vec<V> {
    let mut values = with_capacity(count);
    values.resize(count, value);
    values
}

/// `Iterator::collect` for so many values, from [`with_capacity`].
pub fn collected<V>(count: usize, values: impl Iterator<Item = V>) -> Vec<V> {
    let mut all = with_capacity(count);
    all.extend(values);
    all
}

/// `Vec::shrink_to_fit` for an array that will be read in no order, where huge pages save most of the page-table walks.
pub fn trim<V: Copy>(values: &mut Vec<V>) {
    let mut exact = with_capacity(values.len());
    exact.extend_from_slice(values);
    *values = exact;
}
