//! Evaluates and measures a baked model on a Cortex-M4, with no heap and no start-up work.
//!
//! It prints lines that `cargo xtask firmware` checks: `p` for a point, `v` for the volume, `m` for mass properties
//! and `s` for the peak stack.
#![no_std]
#![no_main]

mod board;

mod model {
    include!(concat!(env!("OUT_DIR"), "/model.rs"));
}

use board::Board;
#[cfg(not(solid))]
use model as surface;
#[cfg(solid)]
use model::boundary as surface;

/// Parameters at and near every corner, down to subnormal ones.
const SAMPLES: [[f32; 3]; 15] = [
    [0.3, 0.4, 0.45],
    [0.7, 0.2, 0.1],
    [0.6, 0.9, 0.8],
    [0.1, 0.8, 0.3],
    [0.02, 0.01, 0.7],
    [3e-7, 4e-7, 2e-7],
    [1e-21, 2e-25, 3e-30],
    [1e-39, 4e-39, 4e-39],
    [1e-43, 2e-43, 1e-43],
    [0.0, 0.0, 0.0],
    [0.999_99, 1e-6, 2e-5],
    [0.999_99, 0.999_9, 0.999_99],
    [2e-5, 0.999_999, 0.999],
    [1.0, 1.0, 1.0],
    [1.0, 0.0, 0.5],
];

#[cfg(not(solid))]
fn points(board: &mut Board) -> Option<()> {
    for face in 0..model::MODEL.face_count() as u32 {
        for corner in 0..model::MODEL.domain_count(face as usize) as u32 {
            for at in &SAMPLES {
                let location = limitform::Location::in_corner(face, corner, at[0], at[1]);
                let (ticks, jet) = board::time(|| model::MODEL.jet(location));
                // Some samples lie beyond a triangle.
                if at[0] + at[1] > 1.0 && matches!(jet, Err(limitform::Error::OutsideDomain { .. })) {
                    continue;
                }
                let jet = jet.ok()?;
                board.print(b'p', &[face, corner, ticks], &[at, &jet.position, &jet.du, &jet.dv])?;
            }
        }
    }
    Some(())
}

#[cfg(solid)]
fn points(board: &mut Board) -> Option<()> {
    for cell in 0..model::MODEL.cell_count() as u32 {
        for at in &SAMPLES {
            let (ticks, jet) = board::time(|| model::MODEL.jet(limitform::SolidLocation::new(cell, *at)));
            let jet = jet.ok()?;
            board.print(b'p', &[cell, 0, ticks], &[at, &jet.value, jet.first.as_flattened()])?;
        }
    }
    Some(())
}

/// Stretches the model in RAM and weighs it. The other queries are here to show that they cannot panic either.
#[cfg(feature = "all-queries")]
#[inline(never)]
fn deform(board: &mut Board) -> Option<()> {
    use core::hint::black_box;
    let mut controls = model::CONTROL_VALUES;
    let mut buffer = [[0.0; model::CHANNELS.len()]; surface::BUFFER_LENGTH];
    controls.iter_mut().for_each(|value| value[0] *= 2.0);
    let stretched =
        black_box(&surface::MODEL).with_values(black_box(&surface::STENCILS), &controls, &mut buffer).ok()?;
    if let Ok(properties) = stretched.mass_properties() {
        board.print(b'm', &[], &[&[properties.volume], &properties.centroid])?;
    }
    let location = black_box(limitform::Location::new(0, 0.1, 0.2));
    black_box((
        stretched.position(location).ok()?,
        stretched.second_jet(location).ok()?,
        stretched.normal(location).ok()?,
    ));
    #[cfg(solid)]
    {
        let location = black_box(limitform::SolidLocation::new(0, [0.1; 3]));
        let mut buffer = [[0.0; model::CHANNELS.len()]; model::BUFFER_LENGTH];
        let solid = black_box(&model::MODEL).with_values(black_box(&model::STENCILS), &controls, &mut buffer).ok()?;
        black_box((solid.value(location).ok()?, solid.second_jet(location).ok()?));
    }
    Some(())
}

fn demonstrate() -> Option<()> {
    let mut board = Board::new()?;
    points(&mut board)?;
    // An open surface has no volume.
    if let Ok(volume) = surface::MODEL.volume() {
        board.print(b'v', &[], &[&[volume]])?;
    }
    #[cfg(feature = "all-queries")]
    deform(&mut board)?;
    board.print(b's', &[board::peak_stack()], &[])
}

#[cortex_m_rt::entry]
fn main() -> ! {
    board::exit(demonstrate().is_some())
}
