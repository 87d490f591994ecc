//! A short list of small numbers that can grow without a branch, for choices that no processor could foresee.

/// At most `MOST` numbers below `MOST`, which is a power of two up to 256.
#[derive(Clone, Copy)]
pub struct Few<const MOST: usize> {
    numbers: [u8; MOST],
    count: usize,
}

impl<const MOST: usize> Few<MOST> {
    pub const NONE: Self = Few { numbers: [0; MOST], count: 0 };

    /// The list must have room, even for a number that is not wanted.
    #[inline]
    pub fn push_if(&mut self, number: usize, is_wanted: bool) {
        self.numbers[self.count % MOST] = number as u8;
        self.count += usize::from(is_wanted);
    }

    #[inline]
    pub fn push(&mut self, number: usize) {
        self.push_if(number, true);
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = usize> {
        self.numbers[..self.count].iter().map(|&number| usize::from(number) % MOST)
    }
}
