//! Surfaces, curves and the topology between them (ISO 10303-42).

use super::records::{List, Logical, Real, Record, Records, record};
use limitform::{SplineFace, SplineShell, SplineSurface, SplineTrim, Splines};
use std::io::Result;

/// How often each distinct knot stands, and those knots.
fn counted(knots: &[f64]) -> (Vec<usize>, Vec<Real>) {
    knots.chunk_by(|a, b| a == b).map(|run| (run.len(), Real(run[0]))).unzip()
}

/// The records of a model's surfaces and edges, from which its shells are made.
pub struct Geometry<'a> {
    splines: &'a Splines,
    /// The file's coordinates over the model's.
    scale: f64,
    surfaces: Vec<Record>,
    edges: Vec<Record>,
}

impl<'a> Geometry<'a> {
    pub fn write(records: &mut Records<'_>, splines: &'a Splines, scale: f64) -> Result<Geometry<'a>> {
        let mut geometry = Geometry { splines, scale, surfaces: Vec::new(), edges: Vec::new() };
        for face in &splines.faces {
            geometry.surfaces.push(geometry.surface(records, &face.surface)?);
        }
        let mut vertices = Vec::new();
        for point in geometry.points(records, &splines.vertices)? {
            vertices.push(record!(records, "VERTEX_POINT('',{point})"));
        }

        // Each edge gets its place in its faces' parameters too, which a reader would otherwise have to work out.
        let plane = record!(
            records,
            "(GEOMETRIC_REPRESENTATION_CONTEXT(2) PARAMETRIC_REPRESENTATION_CONTEXT() REPRESENTATION_CONTEXT('',''))"
        );
        let mut traces = vec![Vec::new(); splines.edges.len()];
        for (face, &surface) in splines.faces.iter().zip(&geometry.surfaces) {
            for trim in &face.outline {
                traces[trim.edge].push(geometry.trace(records, trim, [surface, plane])?);
            }
        }

        for (edge, traces) in splines.edges.iter().zip(traces) {
            let points = geometry.points(records, &edge.curve.points)?;
            let curve = curve(records, edge.curve.degree, &points, &edge.curve.knots)?;
            let curve = record!(records, "SURFACE_CURVE('',{curve},{},.CURVE_3D.)", List(&traces));
            let [start, end] = edge.vertices.map(|vertex| vertices[vertex]);
            geometry.edges.push(record!(records, "EDGE_CURVE('',{start},{end},{curve},.T.)"));
        }
        Ok(geometry)
    }

    fn points(&self, records: &mut Records<'_>, points: &[[f64; 3]]) -> Result<Vec<Record>> {
        let point = |point: &[f64; 3]| {
            let [x, y, z] = point.map(|x| Real(x * self.scale));
            Ok(record!(records, "CARTESIAN_POINT('',({x},{y},{z}))"))
        };
        points.iter().map(point).collect()
    }

    fn surface(&self, records: &mut Records<'_>, surface: &SplineSurface) -> Result<Record> {
        let points = self.points(records, &surface.points)?;
        let [width, _] = surface.size();
        let columns = (0..width).map(|i| format!("\n{}", List(points[i..].iter().step_by(width))));
        let [(u_counts, u_knots), (v_counts, v_knots)] = [0, 1].map(|axis| counted(&surface.knots[axis]));
        Ok(record!(
            records,
            "B_SPLINE_SURFACE_WITH_KNOTS('',{degree},{degree},{},\n.UNSPECIFIED.,.F.,.F.,.F.,{},{},\n{},\n{},.UNSPECIFIED.)",
            List(columns),
            List(&u_counts),
            List(&v_counts),
            List(&u_knots),
            List(&v_knots),
            degree = surface.degree,
        ))
    }

    /// An edge as a line in the parameters of a surface.
    fn trace(&self, records: &mut Records<'_>, trim: &SplineTrim, [surface, plane]: [Record; 2]) -> Result<Record> {
        let mut ends = Vec::new();
        for [u, v] in trim.ends.map(|end| end.map(Real)) {
            ends.push(record!(records, "CARTESIAN_POINT('',({u},{v}))"));
        }
        let knots = &self.splines.edges[trim.edge].curve.knots;
        let [first, last] = [knots[0], knots[knots.len() - 1]];
        let line = curve(records, 1, &ends, &[first, first, last, last])?;
        let definition = record!(records, "DEFINITIONAL_REPRESENTATION('',({line}),{plane})");
        Ok(record!(records, "PCURVE('',{surface},{definition})"))
    }

    fn face(&self, records: &mut Records<'_>, face: &SplineFace, surface: Record, keeps_sense: bool) -> Result<Record> {
        let mut edges = Vec::new();
        for trim in &face.outline {
            edges.push(record!(
                records,
                "ORIENTED_EDGE('',*,*,{},{})",
                self.edges[trim.edge],
                Logical(!trim.is_reversed)
            ));
        }
        let outline = record!(records, "EDGE_LOOP('',{})", List(&edges));
        let bound = record!(records, "FACE_OUTER_BOUND('',{outline},{})", Logical(keeps_sense));
        Ok(record!(records, "ADVANCED_FACE('',({bound}),{surface},{})", Logical(keeps_sense)))
    }

    /// A closed shell faces away from what it encloses, even if that is a cavity.
    pub fn shell(&self, records: &mut Records<'_>, shell: &SplineShell) -> Result<Record> {
        let mut faces = Vec::new();
        for &face in &shell.faces {
            faces.push(self.face(records, &self.splines.faces[face], self.surfaces[face], shell.body.is_none())?);
        }
        let kind = if shell.volume.is_some() { "CLOSED_SHELL" } else { "OPEN_SHELL" };
        Ok(record!(records, "{kind}('',{})", List(&faces)))
    }
}

fn curve(records: &mut Records<'_>, degree: usize, points: &[Record], knots: &[f64]) -> Result<Record> {
    let (counts, knots) = counted(knots);
    Ok(record!(
        records,
        "B_SPLINE_CURVE_WITH_KNOTS('',{degree},{},.UNSPECIFIED.,.F.,.F.,{},\n{},.UNSPECIFIED.)",
        List(points),
        List(&counts),
        List(&knots)
    ))
}
