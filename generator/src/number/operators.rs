//! The operators that the number types share.

/// Derives the operators on values from those on references.
macro_rules! by_value {
    ($type:ty) => {
        by_value!($type: Add add, Sub sub, Mul mul);
    };
    ($type:ty: $($trait:ident $method:ident),*) => {$(
        impl std::ops::$trait for $type {
            type Output = $type;
            fn $method(self, other: $type) -> $type {
                std::ops::$trait::$method(&self, &other)
            }
        }
    )*};
}
pub(super) use by_value;
