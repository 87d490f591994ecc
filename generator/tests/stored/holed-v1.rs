// A model baked by limitform, in format version 1. Do not edit.

/// The version of the baked format.
#[allow(dead_code, clippy::all, clippy::pedantic)]
pub const FORMAT_VERSION: u32 = 1;
/// The name of each channel.
#[allow(dead_code, clippy::all, clippy::pedantic)]
pub const CHANNELS: [&str; 3] = ["x", "y", "z"];
/// The length of the buffer that `MODEL.with_values` needs.
#[allow(dead_code, clippy::all, clippy::pedantic)]
pub const BUFFER_LENGTH: usize = 18;
/// The type of `MODEL`, and of what `MODEL.with_values` returns.
#[allow(dead_code, clippy::all, clippy::pedantic)]
pub type Model<'a> = ::limitform::baked::BakedSurface<'a, f64, 3, u16, 16, false, 3>;
/// The model, ready to evaluate.
#[allow(dead_code, clippy::all, clippy::pedantic)]
pub static MODEL: Model<'static> = ::limitform::baked::v1::surface(
    None,
    [
        &[0, 10, 20, 30, 40, 50, 60],
        &[
            1, 3, 37, 44, 51, 2, 0, 2, 1, 3, 2, 4, 5, 6, 7, 2, 0, 1, 4, 5, 2, 2, 6, 3, 7,
            2, 0, 4, 2, 6, 2, 1, 3, 5, 7, 1, 5, 2, 15, 12, 14, 11, 1, 5, 2, 16, 13, 12,
            11, 1, 5, 2, 17, 14, 13, 11,
        ],
    ],
    &[
        ::limitform::baked::v1::Record {
            integers: &[
                4, 19, 19, 19, 19, 19, 19, 19, 19, 28, 0, 0, 0, 0, 0, 0, 0, 3, 0, 1, 1,
                2, 0, 0, 1, 2, 3, 3,
            ],
            reals: &[0.0, -0.08333333333333333, -0.020833333333333332],
        },
    ],
    [3.0, 1.0, 2.0],
    &[
        [-3.0, -1.0, -2.0],
        [-2.0, -1.0, -2.0],
        [-3.0, 1.0, -2.0],
        [-2.0, 1.0, -2.0],
        [-3.0, -1.0, 1.0],
        [-2.0, -1.0, 1.0],
        [-3.0, 1.0, 1.0],
        [-2.0, 1.0, 2.0],
        [2.0, -1.0, -2.0],
        [3.0, -1.0, -2.0],
        [2.0, 0.0, -1.0],
        [2.333333333333333, -0.6666666666666666, -1.6666666666666665],
        [2.5, -1.0, -2.0],
        [2.5, -0.5, -1.5],
        [2.0, -0.5, -1.5],
        [2.0, -1.0, -2.0],
        [3.0, -1.0, -2.0],
        [2.0, 0.0, -1.0],
    ],
);
/// What `MODEL.with_values` needs to take new control values.
#[allow(dead_code, clippy::all, clippy::pedantic)]
pub static STENCILS: ::limitform::baked::Stencils<'static, f64, u16> = ::limitform::baked::v1::stencils(
    11,
    &[3, 5, 7, 9, 10, 11, 12],
    &[8, 9, 10, 8, 9, 9, 10, 10, 8, 8, 9, 10],
    &[
        0.3333333333333333,
        0.3333333333333333,
        0.3333333333333333,
        0.5,
        0.5,
        0.5,
        0.5,
        0.5,
        0.5,
        1.0,
        1.0,
        1.0,
    ],
);
/// The control values that `MODEL` was baked with.
#[allow(dead_code, clippy::all, clippy::pedantic)]
pub static CONTROL_VALUES: [[f64; 3]; 11] = [
    [0.0, 0.0, 0.0],
    [1.0, 0.0, 0.0],
    [0.0, 2.0, 0.0],
    [1.0, 2.0, 0.0],
    [0.0, 0.0, 3.0],
    [1.0, 0.0, 3.0],
    [0.0, 2.0, 3.0],
    [1.0, 2.0, 4.0],
    [5.0, 0.0, 0.0],
    [6.0, 0.0, 0.0],
    [5.0, 1.0, 1.0],
];
