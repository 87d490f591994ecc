//! Lists that typed indices address.

use super::{large, sort};
use crate::math::id::Id;
use alloc::vec;
use alloc::vec::Vec;
use core::marker::PhantomData;
use core::ops::{Deref, DerefMut, Index, IndexMut};

/// A value for each `I`.
#[derive(Clone, Debug)]
pub struct IdVec<I, V>(Vec<V>, PhantomData<I>);

impl<I: Id, V> IdVec<I, V> {
    pub fn filled(value: V, count: usize) -> Self
    where
        V: Clone,
    {
        large::filled(value, count).into()
    }

    pub fn ids(&self) -> impl ExactSizeIterator<Item = I> + DoubleEndedIterator + Clone + use<I, V> {
        I::range(0..self.len())
    }

    pub fn pairs(&self) -> impl Iterator<Item = (I, &V)> + Clone {
        self.ids().zip(&self.0)
    }

    #[inline]
    pub fn push(&mut self, value: V) -> I {
        self.0.push(value);
        I::new(self.len() - 1)
    }
}

impl<I: Id, V: Copy> IdVec<I, Option<V>> {
    /// The values that are there.
    pub fn present(&self) -> impl Iterator<Item = (I, V)> {
        self.pairs().filter_map(|(id, &value)| Some((id, value?)))
    }
}

impl<I, V> Default for IdVec<I, V> {
    fn default() -> Self {
        Vec::new().into()
    }
}

impl<I, V> From<Vec<V>> for IdVec<I, V> {
    fn from(values: Vec<V>) -> Self {
        IdVec(values, PhantomData)
    }
}

impl<I, V> FromIterator<V> for IdVec<I, V> {
    fn from_iter<Values: IntoIterator<Item = V>>(values: Values) -> Self {
        Vec::from_iter(values).into()
    }
}

impl<I, V> Deref for IdVec<I, V> {
    type Target = [V];

    #[inline]
    fn deref(&self) -> &[V] {
        &self.0
    }
}

impl<I, V> DerefMut for IdVec<I, V> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [V] {
        &mut self.0
    }
}

impl<I: Id, V> Index<I> for IdVec<I, V> {
    type Output = V;

    #[inline]
    fn index(&self, id: I) -> &V {
        &self.0[id.index()]
    }
}

impl<I: Id, V> IndexMut<I> for IdVec<I, V> {
    #[inline]
    fn index_mut(&mut self, id: I) -> &mut V {
        &mut self.0[id.index()]
    }
}

/// Numbered items, sorted into numbered groups.
#[derive(Clone, Debug)]
pub struct Groups<Item> {
    starts: Vec<u32>,
    items: Vec<Item>,
}

impl<Item: Id> Groups<Item> {
    /// A counting sort into `count` groups, given the group of each item in turn.
    pub fn new(count: usize, keys: impl Iterator<Item = impl Id> + Clone) -> Self {
        // Each group's start is one place too far at first, and moves to its end as its items arrive.
        let mut starts = vec![0; count + 2];
        for key in keys.clone() {
            starts[key.index() + 2] += 1;
        }
        for group in 2..count + 2 {
            starts[group] += starts[group - 1];
        }

        let mut items = large::filled(Item::new(0), starts[count + 1] as usize);
        for (item, key) in keys.enumerate() {
            let next = &mut starts[key.index() + 1];
            items[*next as usize] = Item::new(item);
            *next += 1;
        }
        starts.pop();
        Groups { starts, items }
    }

    #[inline]
    pub fn get(&self, key: impl Id) -> &[Item] {
        &self.items[self.starts[key.index()] as usize..self.starts[key.index() + 1] as usize]
    }

    pub fn iter(&self) -> impl Iterator<Item = &[Item]> {
        slices(&self.starts, &self.items)
    }

    /// Sorts each group.
    pub fn sort_by_key<K: Ord>(&mut self, key: impl Fn(Item) -> K) {
        for range in self.starts.windows(2) {
            sort::by(&mut self.items[range[0] as usize..range[1] as usize], |&a, &b| key(a).cmp(&key(b)));
        }
    }
}

/// The runs of items between successive starts.
pub fn slices<'a, V>(starts: &'a [u32], items: &'a [V]) -> impl ExactSizeIterator<Item = &'a [V]> + Clone {
    starts.windows(2).map(|range| &items[range[0] as usize..range[1] as usize])
}

/// For each item, the run between successive starts that it lies in.
pub fn owners<Item: Id, Run: Id>(starts: &[u32]) -> IdVec<Item, Run> {
    let mut owners = vec![Run::new(0); starts.last().map_or(0, |&end| end as usize)];
    for (run, range) in starts.windows(2).enumerate() {
        owners[range[0] as usize..range[1] as usize].fill(Run::new(run));
    }
    owners.into()
}

/// The starts of `count` runs of one length.
pub fn even_starts(count: usize, length: usize) -> Vec<u32> {
    let mut starts = large::with_capacity(count + 1);
    starts.extend((0..=count).map(|run| (run * length) as u32));
    starts
}

/// The place of `item` in a short list, which gains it if it is new.
pub fn place_in<V: PartialEq>(list: &mut Vec<V>, item: V) -> usize {
    list.iter().position(|known| *known == item).unwrap_or_else(|| {
        list.push(item);
        list.len() - 1
    })
}

/// The ends of an edge, with the lower first.
#[inline]
pub fn in_order<V: Ord>([a, b]: [V; 2]) -> [V; 2] {
    if a <= b { [a, b] } else { [b, a] }
}
