//! The meshes of channels with seams, such as texture coordinates.

use super::edges::Edges;
use super::level::{Level, Vertex};
use super::lists::{in_order, place_in};
use super::options::{Boundary, ChannelRule};
use super::polygons::Mesh;
use super::sharpness::{Sharpness, Tally};
use crate::error::Error;
use crate::math::id::Id;
use alloc::{vec, vec::Vec};

/// The faces that share one of a channel's values at a vertex.
struct Span {
    value: Vertex,
    faces: usize,
    /// Whether a seam or boundary ends it.
    is_open: bool,
    /// Whether it is in pieces, or an infinitely sharp edge divides it.
    is_cut: bool,
    /// The sharpness of a corner that lasts just as long as the semi-sharp edges inside it do.
    creases: Sharpness,
}

impl Span {
    fn new(channel: &Level, value: Vertex) -> Span {
        let around = channel.around(value);
        let inner = || around.iter().filter(|&&h| channel.twin[h].is_some()).map(|&h| channel.sharpness(h));
        let longest = inner().map(Sharpness::lifetime).max();
        Span {
            value,
            faces: around.len(),
            is_open: inner().count() < around.len(),
            is_cut: channel.vertex_sharpness[value] == Sharpness::INFINITE
                || inner().any(|edge| edge == Sharpness::INFINITE),
            creases: Tally::of(inner().filter(|edge| Some(edge.lifetime()) == longest)).mean(),
        }
    }
}

/// What a vertex of the mesh itself is like.
#[derive(Clone, Copy, Default)]
struct Site {
    sharpness: Sharpness,
    on_boundary: bool,
    on_non_manifold_edge: bool,
}

/// The sharpness that a rule adds to one of the values at a vertex.
fn added_sharpness(rule: ChannelRule, site: Site, spans: &[Span], own: &Span) -> Sharpness {
    let is_pinned = match spans {
        _ if site.sharpness == Sharpness::INFINITE => true,
        _ if site.on_non_manifold_edge => spans.len() > 1,
        _ if !own.is_open => false,
        _ if rule >= ChannelRule::Boundaries || rule >= ChannelRule::CornersOnly && own.faces == 1 => true,
        [_] => rule >= ChannelRule::CornersPlus2 && !site.on_boundary,
        [a, b] => {
            rule >= ChannelRule::CornersPlus1 && (a.is_cut || b.is_cut)
                || rule >= ChannelRule::CornersPlus2 && (a.faces == 1 || b.faces == 1)
        }
        _ => rule >= ChannelRule::CornersPlus1,
    };
    match spans {
        _ if is_pinned => Sharpness::INFINITE,
        [a, b] if rule >= ChannelRule::CornersPlus1 && !site.sharpness.is_sharp() && !own.creases.is_sharp() => {
            a.creases.max(b.creases)
        }
        _ => Sharpness::SMOOTH,
    }
}

impl Mesh {
    /// The mesh of a channel with seams, such as texture coordinates: the same faces, on `values` values of its own.
    ///
    /// Each value must belong to one vertex only. Seams become boundaries, and sharp features, holes and orientation
    /// carry over, so a [`Surface`](crate::Surface) on the result takes the same locations as one on `self`. Its corners
    /// follow [`Mesh::channel_rule`], or without one [`Mesh::boundary`].
    ///
    /// # Errors
    /// If the faces do not match this mesh's, or [`Mesh::with_gaps`] refuses them.
    pub fn channel(&self, values: usize, faces: impl IntoIterator<Item = impl AsRef<[u32]>>) -> Result<Mesh, Error> {
        let mut channel = Mesh::with_gaps(values, faces)?;
        Error::check_length("faces in the channel", self.faces().len(), channel.faces().len())?;
        for (face, own) in self.faces().zip(channel.faces()) {
            Error::check_length("corners in a face of the channel", face.len(), own.len())?;
        }

        self.copy_features_to(&mut channel);
        channel.holes = self.holes.clone();
        channel.reversed = self.reversed.clone();
        channel.reversed.resize(self.faces().len(), false);
        channel.options = self.options;
        // A seam hides no faces, and a rule pins corners one by one.
        if self.options.channel_rule.is_some() || self.options.boundary == Boundary::HideFaces {
            channel.options.boundary = Boundary::RoundCorners;
        }

        match self.options.channel_rule {
            None => {}
            Some(ChannelRule::All) => channel.options.linear = true,
            Some(rule) => self.sharpen_seams(rule, &mut channel)?,
        }
        Ok(channel)
    }

    fn copy_features_to(&self, channel: &mut Mesh) {
        for range in self.starts.windows(2) {
            let corners = range[0] as usize..range[1] as usize;
            for (from, to) in corners.clone().zip(corners.cycle().skip(1)) {
                if let Some(&sharpness) = self.creases.get(&in_order([self.indices[from], self.indices[to]])) {
                    channel.creases.insert(in_order([channel.indices[from], channel.indices[to]]), sharpness);
                }
                if let Some(&sharpness) = self.corners.get(&self.indices[from]) {
                    channel.corners.insert(channel.indices[from], sharpness);
                }
            }
        }
    }

    fn sites(&self, level: &Level) -> Vec<Site> {
        let mut sites = vec![Site::default(); self.vertices];
        for (site, &sharpness) in sites.iter_mut().zip(level.vertex_sharpness.iter()) {
            site.sharpness = sharpness;
        }
        for sides in Edges::of(self).iter() {
            for end in sides[0].ends() {
                sites[end as usize].on_boundary |= sides.len() == 1;
                sites[end as usize].on_non_manifold_edge |= sides.len() > 2;
            }
        }
        sites
    }

    fn sharpen_seams(&self, rule: ChannelRule, channel: &mut Mesh) -> Result<(), Error> {
        // The two levels number their half-edges alike.
        let (level, _) = self.level()?;
        let (seamed, _) = channel.level()?;
        let mut values = Vec::new();
        let mut spans = Vec::new();
        for (vertex, site) in level.vertices().zip(self.sites(&level)) {
            values.clear();
            for &h in level.around(vertex) {
                place_in(&mut values, seamed.origin[h]);
            }
            spans.clear();
            spans.extend(values.iter().map(|&value| Span::new(&seamed, value)));

            for span in &spans {
                let sharpness = added_sharpness(rule, site, &spans, span);
                if sharpness.is_sharp() {
                    channel.corners.insert(span.value.raw(), sharpness);
                }
            }
        }
        Ok(())
    }
}
