// A model baked by limitform, in format version 2. Do not edit.

/// The version of the baked format.
#[allow(dead_code, clippy::all, clippy::pedantic)]
pub const FORMAT_VERSION: u32 = 2;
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
pub static MODEL: Model<'static> = ::limitform::baked::v2::surface(
    None,
    ::limitform::baked::v2::Trees {
        roots: &[4, 32, 38, 44, 50, 56, 62],
        nodes: &[
            1, 14, 1, 3, 7, 10, 13, 2, 0, 0, 2, 0, 4, 2, 0, 8, 2, 0, 12, 2, 0, 16, 2, 0,
            20, 2, 0, 24, 2, 0, 28, 2, 0, 32,
        ],
        shared: Some(::limitform::baked::v2::Shared {
            points: &[
                13, 12, 16, 11, 15, 14, 17, 0, 2, 1, 3, 4, 5, 6, 7, 0, 0, 0, 0, 0, 0, 0,
                0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
                0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
                0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
                0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
                0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
                0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
                0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
                0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
                0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
                0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
                0, 0, 0, 0, 0, 0, 0, 0, 0,
            ],
            patterns: &[
                0, 1, 2, 3, 4, 5, 1, 3, 6, 2, 5, 3, 7, 8, 9, 10, 11, 12, 13, 14, 7, 9,
                11, 12, 8, 13, 10, 14, 7, 11, 8, 13, 9, 10, 12, 14,
            ],
        }),
        has_strips: false,
    },
    ::limitform::baked::v2::Records {
        records: &[
            ::limitform::baked::v2::Record {
                integers: &[
                    4, 19, 19, 19, 19, 19, 19, 19, 19, 28, 0, 0, 0, 0, 0, 0, 0, 3, 0, 1,
                    1, 2, 0, 0, 1, 2, 3, 3,
                ],
                reals: &[0.0, -0.08333333333333333, -0.020833333333333332],
            },
        ],
        have_nets: true,
    },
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
        [2.0, -1.0, -2.0],
        [2.5, -0.5, -1.5],
        [3.0, -1.0, -2.0],
        [2.0, -0.5, -1.5],
        [2.0, 0.0, -1.0],
    ],
);
/// What `MODEL.with_values` needs to take new control values.
#[allow(dead_code, clippy::all, clippy::pedantic)]
pub static STENCILS: ::limitform::baked::Stencils<'static, f64, u16> = ::limitform::baked::v2::stencils(
    11,
    &[3, 5, 6, 8, 9, 11, 12],
    &[8, 9, 10, 8, 9, 8, 9, 10, 9, 10, 8, 10],
    &[
        0.3333333333333333,
        0.3333333333333333,
        0.3333333333333333,
        0.5,
        0.5,
        1.0,
        0.5,
        0.5,
        1.0,
        0.5,
        0.5,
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
