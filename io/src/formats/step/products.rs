//! The parts of a file, their units, and the assembly that holds several.

use super::geometry::Geometry;
use super::records::{List, Real, Record, Records, Text, record};
use crate::unit::Unit;
use limitform::Splines;
use std::io::{Result, Write};

const SCHEMA: &str = "AUTOMOTIVE_DESIGN { 1 0 10303 214 1 1 1 1 }";
/// Faces follow their edges to rounding error. Readers are told this share of the largest coordinate, since they take
/// what lies closer for the same point.
const UNCERTAINTY: f64 = 1e-9;

/// The unit of length, and the scale of the coordinates. A unit that has no name is converted to millimetres.
fn length_unit(records: &mut Records<'_>, unit: Unit) -> Result<(Record, f64)> {
    let prefix = match unit.name() {
        Some("um") => ".MICRO.",
        Some("cm") => ".CENTI.",
        Some("dm") => ".DECI.",
        Some("m") => "$",
        Some("km") => ".KILO.",
        _ => ".MILLI.",
    };
    let metric = record!(records, "(LENGTH_UNIT() NAMED_UNIT(*) SI_UNIT({prefix},.METRE.))");
    let (name, millimetres) = match unit.name() {
        Some("in") => ("INCH", 25.4),
        Some("ft") => ("FOOT", 304.8),
        Some(_) => return Ok((metric, 1.0)),
        None => return Ok((metric, unit.metres() / Unit::MILLIMETRE.metres())),
    };
    let measure = record!(records, "LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE({}),{metric})", Real(millimetres));
    let dimensions = record!(records, "DIMENSIONAL_EXPONENTS(1.,0.,0.,0.,0.,0.,0.)");
    Ok((record!(records, "(CONVERSION_BASED_UNIT('{name}',{measure}) LENGTH_UNIT() NAMED_UNIT({dimensions}))"), 1.0))
}

/// A product, and the representation of its shape.
#[derive(Clone, Copy)]
struct Product<'a> {
    name: Text<'a>,
    definition: Record,
    shape: Record,
    origin: Record,
}

/// The records that all products refer to.
struct Context {
    products: Record,
    definitions: Record,
    length: Record,
    angles: [Record; 2],
    uncertainty: Record,
}

impl Context {
    fn write(records: &mut Records<'_>, length: Record, uncertainty: f64) -> Result<Context> {
        let application =
            record!(records, "APPLICATION_CONTEXT('core data for automotive mechanical design processes')");
        record!(
            records,
            "APPLICATION_PROTOCOL_DEFINITION('international standard','automotive_design',2000,{application})"
        );
        Ok(Context {
            products: record!(records, "PRODUCT_CONTEXT('',{application},'mechanical')"),
            definitions: record!(records, "PRODUCT_DEFINITION_CONTEXT('part definition',{application},'design')"),
            length,
            angles: [
                record!(records, "(NAMED_UNIT(*) PLANE_ANGLE_UNIT() SI_UNIT($,.RADIAN.))"),
                record!(records, "(NAMED_UNIT(*) SI_UNIT($,.STERADIAN.) SOLID_ANGLE_UNIT())"),
            ],
            uncertainty: record!(
                records,
                "UNCERTAINTY_MEASURE_WITH_UNIT(LENGTH_MEASURE({}),{length},'distance_accuracy_value','')",
                Real(uncertainty)
            ),
        })
    }

    /// A product whose shape is a `kind` of representation of some items.
    fn product<'a>(
        &self,
        records: &mut Records<'_>,
        name: Text<'a>,
        kind: &str,
        items: &[Record],
    ) -> Result<Product<'a>> {
        let Context { products, definitions, length, angles: [plane, solid], uncertainty } = self;
        let space = record!(
            records,
            "(GEOMETRIC_REPRESENTATION_CONTEXT(3) GLOBAL_UNCERTAINTY_ASSIGNED_CONTEXT(({uncertainty}))\n\
             GLOBAL_UNIT_ASSIGNED_CONTEXT(({length},{plane},{solid})) REPRESENTATION_CONTEXT('',''))"
        );
        let origin = origin(records)?;
        let shape = record!(records, "{kind}({name},{},{space})", List([origin].iter().chain(items)));

        let product = record!(records, "PRODUCT({name},{name},'',({products}))");
        record!(records, "PRODUCT_RELATED_PRODUCT_CATEGORY('part',$,({product}))");
        let formation = record!(records, "PRODUCT_DEFINITION_FORMATION('','',{product})");
        let definition = record!(records, "PRODUCT_DEFINITION('design','',{formation},{definitions})");
        let aspect = record!(records, "PRODUCT_DEFINITION_SHAPE('','',{definition})");
        record!(records, "SHAPE_DEFINITION_REPRESENTATION({aspect},{shape})");
        Ok(Product { name, definition, shape, origin })
    }

    /// Puts parts in an assembly, each where it is.
    fn assemble(&self, records: &mut Records<'_>, name: Text<'_>, parts: &[Product<'_>]) -> Result<()> {
        let places: Vec<Record> = parts.iter().map(|_| origin(records)).collect::<Result<_>>()?;
        let whole = self.product(records, name, "SHAPE_REPRESENTATION", &places)?;
        for (number, (part, place)) in (1..).zip(parts.iter().zip(places)) {
            let usage = record!(
                records,
                "NEXT_ASSEMBLY_USAGE_OCCURRENCE('{number}',{},'',{},{},$)",
                part.name,
                whole.definition,
                part.definition
            );
            let aspect = record!(records, "PRODUCT_DEFINITION_SHAPE('','',{usage})");
            let motion = record!(records, "ITEM_DEFINED_TRANSFORMATION('','',{},{place})", part.origin);
            let relation = record!(
                records,
                "(REPRESENTATION_RELATIONSHIP('','',{},{})\nREPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION({motion}) \
                 SHAPE_REPRESENTATION_RELATIONSHIP())",
                part.shape,
                whole.shape
            );
            record!(records, "CONTEXT_DEPENDENT_SHAPE_REPRESENTATION({relation},{aspect})");
        }
        Ok(())
    }
}

fn origin(records: &mut Records<'_>) -> Result<Record> {
    let point = record!(records, "CARTESIAN_POINT('',(0.,0.,0.))");
    let z = record!(records, "DIRECTION('',(0.,0.,1.))");
    let x = record!(records, "DIRECTION('',(1.,0.,0.))");
    Ok(record!(records, "AXIS2_PLACEMENT_3D('',{point},{z},{x})"))
}

/// The kind of representation and the one item of a shell that is no cavity.
fn body(
    records: &mut Records<'_>,
    name: Text<'_>,
    (shell, is_solid): (Record, bool),
    cavities: &[Record],
) -> Result<(&'static str, Record)> {
    if !is_solid {
        return Ok((
            "MANIFOLD_SURFACE_SHAPE_REPRESENTATION",
            record!(records, "SHELL_BASED_SURFACE_MODEL({name},({shell}))"),
        ));
    }
    let mut voids = Vec::new();
    for cavity in cavities {
        voids.push(record!(records, "ORIENTED_CLOSED_SHELL('',*,{cavity},.F.)"));
    }
    let solid = match voids.is_empty() {
        true => record!(records, "MANIFOLD_SOLID_BREP({name},{shell})"),
        false => record!(records, "BREP_WITH_VOIDS({name},{shell},{})", List(&voids)),
    };
    Ok(("ADVANCED_BREP_SHAPE_REPRESENTATION", solid))
}

/// `title` names the whole, and `names` each shell.
pub fn write(splines: &Splines, (title, names): (&str, &[String]), unit: Unit, output: &mut dyn Write) -> Result<()> {
    let title = Text(title);
    writeln!(output, "ISO-10303-21;\nHEADER;\nFILE_DESCRIPTION(('The limit of a subdivision surface'),'2;1');")?;
    writeln!(output, "FILE_NAME({title},'',(''),(''),'limitform {}','limitform','');", env!("CARGO_PKG_VERSION"))?;
    writeln!(output, "FILE_SCHEMA(('{SCHEMA}'));\nENDSEC;\nDATA;")?;

    let records = &mut Records::new(output);
    let (length, scale) = length_unit(records, unit)?;
    let points = splines.faces.iter().flat_map(|face| face.surface.points.as_flattened());
    let reach = points.fold(f64::MIN_POSITIVE, |reach, x| reach.max(x.abs())) * scale;
    if !reach.is_finite() {
        return Err(std::io::Error::other("the coordinates are too large to be converted to millimetres"));
    }
    let context = Context::write(records, length, UNCERTAINTY * reach)?;
    let geometry = Geometry::write(records, splines, scale)?;

    let mut shells = Vec::new();
    let mut cavities = vec![Vec::new(); splines.shells.len()];
    for shell in &splines.shells {
        let record = geometry.shell(records, shell)?;
        shell.body.into_iter().for_each(|body| cavities[body].push(record));
        shells.push(record);
    }
    let mut parts = Vec::new();
    for (place, shell) in splines.shells.iter().enumerate().filter(|(_, shell)| shell.body.is_none()) {
        let name = Text(&names[place]);
        let (kind, item) = body(records, name, (shells[place], shell.is_solid()), &cavities[place])?;
        parts.push(context.product(records, name, kind, &[item])?);
    }
    if parts.len() > 1 {
        context.assemble(records, title, &parts)?;
    }
    writeln!(output, "ENDSEC;\nEND-ISO-10303-21;")
}
