//! The meshes of channels with seams, such as texture coordinates.

use super::level::{Level, Spoke, Vertex};
use super::sides::HalfEdge;
use crate::error::Error;
use crate::math::id::Id;
use crate::mesh::edges::Edges;
use crate::mesh::options::{Boundary, ChannelRule, Creasing};
use crate::mesh::polygons::Mesh;
use crate::mesh::sharpness::{Sharpness, Tally};
use crate::support::lists::{in_order, place_in};
use alloc::vec;
use alloc::vec::Vec;

/// The faces that share one of a channel's values at a vertex.
struct Span {
    value: Vertex,
    faces: usize,
    /// Whether a seam or boundary ends it.
    is_open: bool,
    /// Whether it is in pieces, or an infinitely sharp edge divides it.
    is_cut: bool,
    /// The vertex's semi-sharp edges that lie inside it, and the others.
    inner_creases: Vec<Sharpness>,
    outer_creases: Vec<Sharpness>,
}

impl Span {
    /// The two levels number their half-edges alike. `spokes` are the vertex's sharp edges in the mesh's own.
    fn new(level: &Level, spokes: &[Spoke], channel: &Level, value: Vertex) -> Span {
        let around = channel.around(value);
        let inner = || around.iter().copied().filter(|&h| channel.twin(h).is_some());
        let creases = |inside: bool| {
            let is_inside = |edge: HalfEdge| inner().any(|h| level.edge(h) == edge);
            let edges = spokes.iter().map(|spoke| spoke.edge).filter(|&edge| level.sharpness(edge).is_semi_sharp());
            edges.filter(|&edge| is_inside(edge) == inside).map(|edge| level.sharpness(edge)).collect()
        };
        Span {
            value,
            faces: around.len(),
            is_open: inner().count() < around.len(),
            is_cut: channel.vertex_sharpness[value] == Sharpness::INFINITE
                || inner().any(|h| channel.sharpness(h) == Sharpness::INFINITE),
            inner_creases: creases(true),
            outer_creases: creases(false),
        }
    }

    /// The sharpness of a corner that lasts just as long as the creases inside the span, and fades as they do.
    fn lasting_sharpness(&self, creasing: Creasing) -> Sharpness {
        let mut creases = [&self.inner_creases[..], &self.outer_creases].concat();
        let mut steps = 0;
        loop {
            let ending = Tally::of(creases[..self.inner_creases.len()].iter().copied());
            let tally =
                if creasing == Creasing::Chaikin { Tally::of(creases.iter().copied()) } else { Tally::default() };
            for crease in &mut creases {
                *crease = crease.decayed_among(tally);
            }
            if !creases[..self.inner_creases.len()].iter().any(|crease| crease.is_sharp()) {
                // OpenSubdiv leaves out the fading while any other edge at the vertex stays semi-sharp.
                let is_outlived = ending.mean().is_sharp() && creases.iter().any(|crease| crease.is_sharp());
                return if is_outlived { Sharpness::ONE } else { ending.mean().min(Sharpness::ONE) }.before(steps);
            }
            steps += 1;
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
fn added_sharpness(rule: ChannelRule, creasing: Creasing, site: Site, spans: &[Span], own: &Span) -> Sharpness {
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
        [a, b] if rule >= ChannelRule::CornersPlus1 && !site.sharpness.is_sharp() && own.inner_creases.is_empty() => {
            a.lasting_sharpness(creasing).max(b.lasting_sharpness(creasing))
        }
        _ => Sharpness::SMOOTH,
    }
}

impl Mesh {
    /// The mesh of a channel with seams, such as texture coordinates: the same faces, on `values` values of its own.
    ///
    /// Each value must belong to one vertex only. Seams become boundaries, and sharp features, holes and orientation
    /// carry over, so a [`Surface`](crate::Surface) on the result takes the same locations as one on `self`. Its
    /// corners follow [`Mesh::channel_rule`], or without one [`Mesh::boundary`].
    ///
    /// # Errors
    /// If the faces do not match this mesh's, or [`Mesh::with_gaps`] refuses them. With a channel rule or Chaikin
    /// creasing, also if this mesh has a crease without an edge, or faces that wind against each other.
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

        if self.options.channel_rule == Some(ChannelRule::All) {
            channel.options.linear = true;
        } else if self.options.channel_rule.is_some() || self.options.creasing == Creasing::Chaikin {
            self.match_seams(&mut channel)?;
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

    /// Gives each value what it needs to know of the other sides of its seams.
    fn match_seams(&self, channel: &mut Mesh) -> Result<(), Error> {
        let (level, _) = self.level()?;
        let (seamed, _) = channel.level()?;
        let mut spokes = Vec::new();
        let mut values = Vec::new();
        let mut spans = Vec::new();
        for (vertex, site) in level.vertices().zip(self.sites(&level)) {
            level.sharp_spokes(vertex, &mut spokes);
            values.clear();
            for &h in level.around(vertex) {
                place_in(&mut values, seamed.origin[h]);
            }
            spans.clear();
            spans.extend(values.iter().map(|&value| Span::new(&level, &spokes, &seamed, value)));

            for span in &spans {
                let value = span.value.raw();
                let added = self.channel_rule().map(|rule| added_sharpness(rule, self.creasing(), site, &spans, span));
                channel
                    .corners
                    .extend(added.filter(|sharpness| sharpness.is_sharp()).map(|sharpness| (value, sharpness)));
                if self.creasing() == Creasing::Chaikin && !span.inner_creases.is_empty() {
                    channel.outer_creases.extend(span.outer_creases.iter().map(|&crease| (value, crease)));
                }
            }
        }
        Ok(())
    }
}
