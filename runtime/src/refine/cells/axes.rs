//! Orders of a corner's three axes, and how a step into another cell changes them.

use crate::eval::solid::shape::{AXES, Axes, UNTURNED, is_rotation};
use crate::mesh::cells::shapes::HEXAHEDRON;

/// [`Axes`] in two bits each.
#[derive(Clone, Copy)]
pub struct Order(u8);

impl Order {
    const COUNT: usize = 1 << 6;

    #[inline]
    pub const fn new([first, second, third]: Axes) -> Order {
        Order((first | second << 2 | third << 4) as u8)
    }

    #[inline]
    pub const fn axis(self, i: usize) -> usize {
        (self.0 >> (2 * i) & 3) as usize
    }
}

/// How the axes of one corner lie at another, as a place in [`AXES`]: axis `i` is the other's `AXES[turn][i]`.
#[derive(Clone, Copy, Debug)]
pub struct AxisMap(u8);

/// What each turn does, with rows to spare so that no index needs a check.
struct Effects {
    orders: [[Order; Order::COUNT]; AxisMap::ROOM],
    steps: [[u8; HEXAHEDRON]; AxisMap::ROOM],
}

static EFFECTS: Effects = {
    let mut effects =
        Effects { orders: [[Order(0); Order::COUNT]; AxisMap::ROOM], steps: [[0; HEXAHEDRON]; AxisMap::ROOM] };
    let mut turn = 0;
    while turn < AXES.len() {
        let image = AXES[turn];
        let mut order = 0;
        while order < AXES.len() {
            let [i, j, k] = AXES[order];
            effects.orders[turn][Order::new([i, j, k]).0 as usize] = Order::new([image[i], image[j], image[k]]);
            order += 1;
        }
        let mut steps = 0;
        while steps < HEXAHEDRON {
            effects.steps[turn][steps] =
                ((steps & 1) << image[0] | (steps >> 1 & 1) << image[1] | steps >> 2 << image[2]) as u8;
            steps += 1;
        }
        turn += 1;
    }
    effects
};

impl AxisMap {
    pub const NONE: AxisMap = AxisMap(UNTURNED as u8);
    pub const BITS: u32 = 3;
    const ROOM: usize = 1 << AxisMap::BITS;

    /// The one that takes each axis to its entry in `image`.
    #[inline]
    pub fn new(image: Axes) -> AxisMap {
        // AXES has the rotations by their last axis, and then the reflections.
        AxisMap((image[2] + if is_rotation(image) { 0 } else { 3 }) as u8)
    }

    #[inline]
    pub fn bits(self) -> u32 {
        self.0.into()
    }

    /// From the lowest [`AxisMap::BITS`] of a word.
    #[inline]
    pub fn from_bits(word: u32) -> AxisMap {
        AxisMap((word % AxisMap::ROOM as u32) as u8)
    }

    /// The same axes in the same order, by the other corner's numbers.
    #[inline]
    pub fn carry(self, order: Order) -> Order {
        EFFECTS.orders[usize::from(self.0) % AxisMap::ROOM][usize::from(order.0) % Order::COUNT]
    }

    /// The same for steps along some axes, with a bit for each. Higher bits do not count.
    #[inline]
    pub fn carry_steps(self, steps: usize) -> usize {
        EFFECTS.steps[usize::from(self.0) % AxisMap::ROOM][steps % 8].into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_turn_takes_each_axis_to_its_image() {
        for image in AXES {
            let turn = AxisMap::new(image);
            for order in AXES {
                let carried = turn.carry(Order::new(order));
                assert_eq!([0, 1, 2].map(|i| carried.axis(i)), order.map(|axis| image[axis]));
            }
            assert_eq!([1, 2, 4].map(|step| turn.carry_steps(step)), image.map(|axis| 1 << axis));
        }
    }
}
