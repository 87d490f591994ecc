//! The number types that the subdivision rules are applied in.

mod cyclotomic;
mod exact;
mod fixed;

pub use cyclotomic::Cyclotomic;
pub use exact::Exact;
pub use fixed::{Complex, Fixed};

/// Derives the operators on values from those on references.
macro_rules! by_value {
    ($type:ty) => {
        $crate::number::by_value!($type: Add add, Sub sub, Mul mul);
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
use by_value;
