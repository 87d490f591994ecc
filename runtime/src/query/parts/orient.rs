//! Making a mesh's winding consistent and outward, and finding the parts that overlap.

use super::estimate::{Estimate, cage_volumes};
use super::survey::Survey;
use crate::error::Error;
use crate::math::real::{Float, Real};
use crate::math::vector::{extent, scale};
use crate::mesh::coincident::checked;
use crate::mesh::edges::Edges;
use crate::mesh::parts::Part;
use crate::mesh::polygons::Mesh;
use crate::patch::prepared_mesh::PreparedMesh;
use crate::prepare::tables::Tables;
use crate::scheme::Scheme;
use crate::support::door::Input;
use crate::support::{large, sort};
use alloc::vec::Vec;

/// A part that winds inwards is a cavity if at least this share of it lies in material. A cavity that breaks through
/// its wall here and there is still meant as one, and a mirrored limb that dips into its body is not.
const CAVITY_SHARE: f64 = 0.75;

/// What [`Mesh::orient`] found.
#[doc = example!(mesh,
    "let mirrored: Vec<[f64; 3]> = points.iter().map(|&[x, y, z]| [-x, y, z]).collect();",
    "assert_eq!(mesh.orient(&mirrored)?.reversed_faces, 6);"
)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Orientation {
    /// The number of faces that were wound the wrong way.
    pub reversed_faces: usize,
    /// The number of closed shells that bound a cavity.
    pub cavities: usize,
    /// Whether some part has only one side, like a Möbius strip. The edges where its winding meets are sharp.
    pub one_sided: bool,
    /// The first face of a part that wound outwards but lies inside another, and so was turned into a cavity.
    pub nested: Option<usize>,
}

/// The closed parts of a mesh, with their signed volumes.
struct Shells {
    parts: Vec<Part>,
    volumes: Vec<f64>,
    /// At about unit size.
    points: Vec<[f64; 3]>,
}

impl Shells {
    fn new(mesh: &Mesh, scheme: Scheme, points: &Input<'_>, mut parts: Vec<Part>) -> Result<Shells, Error> {
        let points = at_unit_size(mesh, checked(mesh.vertex_count(), points)?);
        parts.retain(|part| part.closed);
        let estimates: Vec<Estimate> = cage_volumes(mesh, &parts, &points);
        let mut volumes: Vec<f64> = estimates.iter().map(|estimate| estimate.volume).collect();

        // The cage tells a volume's sign unless it is thin or coarse. A mesh that the scheme refuses has no limit to
        // ask, and its error comes when it is prepared.
        let doubtful: Vec<usize> =
            (0..parts.len()).filter(|&i| estimates[i].volume.abs() <= estimates[i].doubt).collect();
        if !doubtful.is_empty()
            && let Ok(topology) = PreparedMesh::new(mesh, scheme, &Tables::shipped())
        {
            let exact = topology.part_volumes(&points, &mut doubtful.iter().map(|&i| &parts[i]))?;
            for (part, volume) in doubtful.into_iter().zip(exact) {
                volumes[part] = volume;
            }
        }
        Ok(Shells { parts, volumes, points })
    }

    /// The survey of the parts, unless they lie so far apart that none is needed.
    fn survey(&self, mesh: &Mesh, scheme: Scheme) -> Result<Option<Survey>, Error> {
        Survey::new(mesh, scheme, &self.points, &self.parts, &self.volumes)
    }

    /// 1 for each part that winds outwards, -1 for each that winds inwards, and 0 for a flat one.
    fn signs(&self) -> Vec<i32> {
        self.volumes.iter().map(|&volume| i32::from(volume > 0.0) - i32::from(volume < 0.0)).collect()
    }
}

/// Scales the used points by a power of two, so that products of lengths stay in range.
fn at_unit_size(mesh: &Mesh, points: Vec<[f64; 3]>) -> Vec<[f64; 3]> {
    let used = || mesh.faces().flatten().map(|&vertex| vertex as usize);
    let size = used().fold(0.0, |size: f64, vertex| size.max(extent(&[points[vertex]])));
    let mut scaled = large::filled([0.0; 3], points.len());
    for vertex in used() {
        scaled[vertex] = scale(points[vertex], f64::exp2i(-size.exponent()));
    }
    scaled
}

/// The way that a part should wind, given how the others do.
fn sensible_sign(survey: &mut Survey, part: usize, signs: &[i32]) -> Result<i32, Error> {
    let samples = survey.surroundings(part)?;
    let mut enclosing: Vec<u32> = samples.first().cloned().unwrap_or_default();
    enclosing.retain(|other| samples.iter().all(|sample| sample.contains(other)));

    if signs[part] < 0 {
        // Another cavity that only cuts into this one does not stop it from being one.
        let counts = |other: &&u32| signs[**other as usize] > 0 || enclosing.contains(other);
        let winding = |sample: &Vec<u32>| sample.iter().filter(counts).map(|&other| signs[other as usize]).sum::<i32>();
        let in_material = samples.iter().filter(|sample| winding(sample) > 0).count();
        let is_cavity = in_material > 0 && in_material as f64 >= CAVITY_SHARE * samples.len() as f64;
        return Ok(if is_cavity { -1 } else { 1 });
    }

    survey.keep_untouched(part, &mut enclosing)?;
    let winding: i32 = enclosing.iter().map(|&other| signs[other as usize]).sum();
    Ok(if winding == 1 { -1 } else { 1 })
}

impl Mesh {
    /// [`Mesh::orient_for`] the Catmull-Clark limit.
    ///
    /// # Errors
    /// If the points do not match the mesh or are not finite.
    pub fn orient<T: Real>(&mut self, points: &[[T; 3]]) -> Result<Orientation, Error> {
        self.orient_for(Scheme::CatmullClark, points)
    }

    /// Finds the faces that wind against their neighbours or inwards, so that normals point out and volumes are
    /// positive. Faces keep their vertex order, and locations still refer to it.
    ///
    /// An open part follows most of its faces. A closed one is judged by the winding number of the other parts' limit:
    /// it bounds a cavity if it winds inwards and lies in material, or if it lies wholly inside one other body. Holes
    /// count as filled.
    ///
    /// # Errors
    /// If the points do not match the mesh or are not finite.
    pub fn orient_for<T: Real>(&mut self, scheme: Scheme, points: &[[T; 3]]) -> Result<Orientation, Error> {
        self.orient_by(scheme, &Input::new(points))
    }

    fn orient_by(&mut self, scheme: Scheme, points: &Input<'_>) -> Result<Orientation, Error> {
        checked(self.vertex_count(), points)?;
        let edges = Edges::of(self);
        let mut report = Orientation { one_sided: self.wind_consistently(&edges), ..Orientation::default() };
        let shells = Shells::new(self, scheme, points, self.parts_along(&edges))?;
        let mut survey = shells.survey(self, scheme).unwrap_or(None);

        // Whatever encloses a part is larger, so it is settled first.
        let mut signs = shells.signs();
        let mut order: Vec<usize> = (0..signs.len()).filter(|&part| signs[part] != 0).collect();
        sort::by(&mut order, |&a, &b| shells.volumes[b].abs().total_cmp(&shells.volumes[a].abs()));
        for part in order {
            // Where the survey gives up, the part stays as it was given.
            let sensible =
                survey.as_mut().map_or(1, |survey| sensible_sign(survey, part, &signs).unwrap_or(signs[part]));
            let faces = &shells.parts[part].faces;
            if sensible != signs[part] {
                self.reverse(faces);
            }
            if sensible < signs[part] {
                report.nested.get_or_insert(faces[0] as usize);
            }
            report.cavities += usize::from(sensible < 0);
            signs[part] = sensible;
        }

        report.reversed_faces = (0..self.faces().len()).filter(|&face| self.is_reversed(face)).count();
        Ok(report)
    }

    /// For each of some closed parts that has a negative volume, the smallest one round it that has a positive one.
    pub(crate) fn bodies_round(
        &self,
        scheme: Scheme,
        points: &[[f64; 3]],
        parts: &[Part],
        volumes: &[f64],
    ) -> Result<Vec<Option<usize>>, Error> {
        let mut bodies = alloc::vec![None; parts.len()];
        let cavities: Vec<usize> = (0..parts.len()).filter(|&part| volumes[part] < 0.0).collect();
        if !cavities.is_empty()
            && let Some(mut survey) = Survey::new(self, scheme, &at_unit_size(self, points.to_vec()), parts, volumes)?
        {
            for cavity in cavities {
                let others = survey.surroundings(cavity)?.into_iter().flatten().map(|other| other as usize);
                bodies[cavity] =
                    others.filter(|&other| volumes[other] > 0.0).min_by(|&a, &b| volumes[a].total_cmp(&volumes[b]));
            }
        }
        Ok(bodies)
    }

    /// The pairs of closed parts whose limits overlap, as places in [`Mesh::parts`]. Measures count such a region
    /// twice. Cavities that overlap, or that break out of their body, are listed too.
    ///
    /// Parts that go less than 1e-4 of the smaller one's size into each other may count as touching. Where three or
    /// more share a region, each is in some pair. A part that only cuts itself is not found.
    ///
    /// # Errors
    /// If the scheme refuses the mesh or the points, or with [`Error::Unresolved`] if the parts lie on each other so
    /// extensively that the search gives up before it finds an overlap.
    pub fn overlaps<T: Real>(&self, scheme: Scheme, points: &[[T; 3]]) -> Result<Vec<[usize; 2]>, Error> {
        self.overlaps_at(scheme, &Input::new(points))
    }

    fn overlaps_at(&self, scheme: Scheme, points: &Input<'_>) -> Result<Vec<[usize; 2]>, Error> {
        let parts = self.parts();
        let places: Vec<usize> = (0..parts.len()).filter(|&part| parts[part].closed).collect();
        if places.len() < 2 {
            return Ok(Vec::new());
        }
        let shells = Shells::new(self, scheme, points, parts)?;
        let Some(mut survey) = shells.survey(self, scheme)? else { return Ok(Vec::new()) };

        let signs = shells.signs();
        let mut pairs = Vec::new();
        let searched = (0..signs.len()).try_for_each(|part| {
            let samples = survey.all_surroundings(part)?;
            for other in samples.iter().filter_map(|sample| culprit(&shells, &signs, part, sample, &samples)) {
                pairs.push([places[part.min(other)], places[part.max(other)]]);
            }
            Ok(())
        });
        sort::ascending(&mut pairs);
        pairs.dedup();
        if pairs.is_empty() { searched.map(|()| pairs) } else { Ok(pairs) }
    }
}

/// If the winding number just inside a part is neither 0 nor 1 at one sample, the part that it collides with there.
fn culprit(shells: &Shells, signs: &[i32], part: usize, sample: &[u32], all: &[Vec<u32>]) -> Option<usize> {
    let smallest = |others: &mut dyn Iterator<Item = &u32>, sign: i32| {
        let alike = others.map(|&other| other as usize).filter(|&other| signs[other] == sign);
        alike.min_by(|&a, &b| shells.volumes[a].abs().total_cmp(&shells.volumes[b].abs()))
    };
    let winding = signs[part] + sample.iter().map(|&other| signs[other as usize]).sum::<i32>();
    match (signs[part], winding) {
        (1, 2..) => smallest(&mut sample.iter(), 1),
        (-1, ..0) => smallest(&mut sample.iter(), -1).or_else(|| smallest(&mut all.iter().flatten(), 1)),
        _ => None,
    }
}
