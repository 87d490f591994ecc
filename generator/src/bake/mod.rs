//! Turning a model into Rust statics.
//!
//! The source defines `MODEL`, and for control values from RAM `STENCILS`, `CONTROL_VALUES` and `BUFFER_LENGTH`. Text
//! from the user appears only inside string literals.

mod eigenbasis;
mod mirror;
mod records;
#[cfg(test)]
mod tests;

use crate::class::AnyClass;
use crate::emit::source;
use crate::error::{Error, Progress};
use eigenbasis::Listing;
use limitform::internal::{
    BakedTrees, Integers, Lineage, Plan, Program, Record, SUBPATCH_ROOMS, Shape, SolidPlan, Table, centre, lineages_of,
    scratch_length,
};
use limitform::{Mesh, Rule, Scheme, SolidMesh};
use proc_macro2::{Literal, TokenStream};
use quote::quote;
use records::Records;

/// A measure reads a patch as a whole polynomial, however few control points it has.
const POLYNOMIAL_TERMS: usize = 16;
/// Control values must leave the room for growth that the runtime asks for.
const HEADROOM: f64 = (1 << 24) as f64;

/// The floating-point type of a baked model.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Precision {
    /// Links no `f64` table and no `f64` arithmetic.
    #[default]
    F32,
    /// Twice the size.
    F64,
}

impl Precision {
    fn name(self) -> TokenStream {
        if self == Precision::F32 { quote!(f32) } else { quote!(f64) }
    }

    fn round(self, value: f64) -> f64 {
        if self == Precision::F32 { (value as f32).into() } else { value }
    }

    fn array(self, values: impl IntoIterator<Item = f64>) -> TokenStream {
        let literal = |x: f64| {
            if self == Precision::F32 { Literal::f32_unsuffixed(x as f32) } else { Literal::f64_unsuffixed(x) }
        };
        let literals = values.into_iter().map(literal);
        quote!([#(#literals),*])
    }
}

/// The control values to bake: positions, then any named fields.
#[derive(Clone, Debug)]
pub struct Channels {
    points: Vec<[f64; 3]>,
    fields: Vec<(String, Vec<f64>)>,
}

impl Channels {
    /// The channels `x`, `y` and `z`.
    pub fn new(points: &[[f64; 3]]) -> Channels {
        Channels { points: points.to_vec(), fields: Vec::new() }
    }

    /// Adds a channel with one value per vertex.
    pub fn with_field(mut self, name: &str, values: &[f64]) -> Channels {
        self.fields.push((name.to_owned(), values.to_vec()));
        self
    }

    /// One column per channel, if all are complete and in range.
    fn columns(&self, vertices: usize, precision: Precision) -> Result<Vec<Vec<f64>>, limitform::Error> {
        let positions = (0..3).map(|axis| self.points.iter().map(|point| point[axis]).collect());
        let columns: Vec<Vec<f64>> = positions.chain(self.fields.iter().map(|field| field.1.clone())).collect();
        for column in &columns {
            if column.len() != vertices {
                return Err(limitform::Error::WrongLength {
                    what: "control values",
                    expected: vertices,
                    found: column.len(),
                });
            }
            if let Some(vertex) = column.iter().position(|&x| !precision.round(x * HEADROOM).is_finite()) {
                return Err(if column[vertex].is_finite() {
                    limitform::Error::Overflow
                } else {
                    limitform::Error::NotFinite { vertex }
                });
            }
        }
        Ok(columns)
    }
}

fn integers(values: &[u32]) -> TokenStream {
    let literals = values.iter().copied().map(Literal::u32_unsuffixed);
    quote!([#(#literals),*])
}

/// What surfaces and solids have in common.
struct Parts {
    program: Program<f64>,
    trees: BakedTrees,
    records: Records,
    /// For each vertex, whether a face or cell uses it.
    used: Vec<bool>,
    /// The runtime's type, and its parameters after the working memory.
    kind: [TokenStream; 2],
    /// The type's constructor, and its first argument.
    constructor: [TokenStream; 2],
    least_scratch: usize,
    /// One for each class, if the scheme has a graph.
    lineage: Vec<Lineage>,
}

fn used_by<'a>(vertices: usize, elements: impl Iterator<Item = &'a [u32]>) -> Vec<bool> {
    let mut used = vec![false; vertices];
    for &vertex in elements.flatten() {
        used[vertex as usize] = true;
    }
    used
}

/// One array for each point, from one column for each channel.
fn rows(columns: &[Vec<f64>], precision: Precision) -> Vec<TokenStream> {
    (0..columns[0].len()).map(|row| precision.array(columns.iter().map(|column| column[row]))).collect()
}

fn lineage_source(Lineage { domain, role, children, room }: &Lineage) -> TokenStream {
    let [domain, role] = [format!("{domain:?}"), format!("{role:?}")].map(|name| quote::format_ident!("{name}"));
    let (children, room) = (integers(&children.map(|class| class.0)), Literal::u32_unsuffixed(*room));
    quote!(::limitform::baked::v3::links(::limitform::baked::v3::Domain::#domain, ::limitform::baked::v3::Role::#role, #children, #room))
}

impl Parts {
    /// A model is baked in the earliest version of the format that can hold it.
    fn version(&self) -> u32 {
        if self.lineage.is_empty() { 2 } else { 3 }
    }

    fn header(&self) -> String {
        format!("A model baked by limitform, in format version {}. Do not edit.", self.version())
    }

    /// The source of the records, the working memory that the largest takes, and whether any is table-free.
    fn records(&self, precision: Precision) -> (TokenStream, usize, bool) {
        let mut sources = Vec::new();
        let mut scratch = self.least_scratch;
        let mut any_table_free = false;
        for (sections, _) in &self.records.classes {
            let (words, reals) = sections.clone().join();
            let record = Record { integers: &words, reals: &reals };
            any_table_free |= !record.integer_section(Integers::StepEnds).is_empty();
            scratch = scratch.max(scratch_length(&record));
            let (words, reals) = (integers(&words), precision.array(reals));
            sources.push(quote!(::limitform::baked::v2::Record { integers: &#words, reals: &#reals }));
        }
        let have_nets = self.records.have_nets;
        let source = quote!(::limitform::baked::v2::Records { records: &[#(#sources),*], have_nets: #have_nets });
        (source, scratch, any_table_free)
    }

    /// The source of the trees.
    fn trees(&self) -> TokenStream {
        let BakedTrees { trees, points, patterns, has_strips } = &self.trees;
        let [roots, nodes, list] = [&trees.roots, &trees.nodes, points].map(|words| integers(words));
        let patterns = patterns.iter().copied().map(Literal::u8_unsuffixed);
        let shared = match points.is_empty() {
            true => quote!(None),
            false => quote!(Some(::limitform::baked::v2::Shared { points: &#list, patterns: &[#(#patterns),*] })),
        };
        quote!(::limitform::baked::v2::Trees { roots: &#roots, nodes: &#nodes, shared: #shared, has_strips: #has_strips })
    }

    /// The origin of one channel, and its refined values as offsets from that.
    fn refine(&self, column: &[f64], precision: Precision) -> Result<(f64, Vec<f64>), Error> {
        let controls = column.as_chunks::<1>().0;
        let [origin] = centre(controls, |vertex| self.used[vertex]).map(|middle| precision.round(middle));
        Ok((origin, self.program.apply(controls, [origin])?.into_flattened()))
    }

    fn items(&self, channels: &Channels, precision: Precision) -> Result<TokenStream, Error> {
        let Parts {
            program,
            trees: BakedTrees { trees, points: shared, .. },
            kind: [name, parameters],
            constructor: [constructor, arguments],
            ..
        } = self;
        let controls = channels.columns(program.inputs, precision)?;
        let (origin, values): (Vec<f64>, Vec<Vec<f64>>) =
            controls.iter().map(|column| self.refine(column, precision)).collect::<Result<_, _>>()?;
        let origin = precision.array(origin);
        let [values, control_rows] = [&values, &controls].map(|columns| rows(columns, precision));
        let weights = precision.array(program.weights.iter().copied());
        let real = precision.name();

        let indices = [&trees.roots[..], &trees.nodes, shared, &program.ends, &program.points];
        let is_small = indices.iter().copied().flatten().all(|&n| n <= u16::MAX.into());
        let index = if is_small { quote!(u16) } else { quote!(u32) };
        let [ends, points] = [&program.ends, &program.points].map(|words| integers(words));
        let trees = self.trees();

        let (records, scratch, table_free) = self.records(precision);
        let [count, scratch, inputs, length] =
            [controls.len(), scratch, program.inputs, program.point_count()].map(Literal::usize_unsuffixed);
        let names = ["x", "y", "z"].into_iter().chain(channels.fields.iter().map(|field| field.0.as_str()));
        let mut model =
            quote!(::limitform::baked::v2::#constructor(#arguments, #trees, #records, #origin, &[#(#values),*]));
        if !self.lineage.is_empty() {
            let lineage = self.lineage.iter().map(lineage_source);
            model = quote!(::limitform::baked::v3::linked(#model, &[#(#lineage),*]));
        }
        let version = Literal::u32_unsuffixed(self.version());
        let allow = quote!(#[allow(dead_code, clippy::all, clippy::pedantic)]);
        Ok(quote! {
            /// The version of the baked format.
            #allow pub const FORMAT_VERSION: u32 = #version;
            /// The name of each channel.
            #allow pub const CHANNELS: [&str; #count] = [#(#names),*];
            /// The length of the buffer that `MODEL.with_values` needs.
            #allow pub const BUFFER_LENGTH: usize = #length;
            /// The type of `MODEL`, and of what `MODEL.with_values` returns.
            #allow pub type Model<'a> = ::limitform::baked::#name<'a, #real, #count, #index, #scratch, #table_free #parameters>;
            /// The model, ready to evaluate.
            #allow pub static MODEL: Model<'static> = #model;
            /// What `MODEL.with_values` needs to take new control values.
            #allow pub static STENCILS: ::limitform::baked::Stencils<'static, #real, #index> =
                ::limitform::baked::v2::stencils(#inputs, &#ends, &#points, &#weights);
            /// The control values that `MODEL` was baked with.
            #allow pub static CONTROL_VALUES: [[#real; #count]; #inputs] = [#(#control_rows),*];
        })
    }
}

/// The points that a patch lists. New ones are added to the program.
fn list(listing: &Listing, controls: &[u32], program: &mut Program<f64>) -> Vec<u32> {
    match listing {
        Listing::AsPlanned => controls.to_vec(),
        Listing::Reordered(order) => order.iter().map(|&place| controls[place]).collect(),
        Listing::Projected(rows) => {
            let first = program.point_count() as u32;
            for row in rows {
                for (&point, &weight) in controls.iter().zip(row).filter(|&(_, &weight)| weight != 0.0) {
                    program.points.push(point);
                    program.weights.push(weight);
                }
                program.ends.push(program.points.len() as u32);
            }
            vec![first]
        }
    }
}

/// The lineage of each class, if the scheme needs them.
fn graph_of(plan: &Plan<f64>, records: &Records) -> Vec<Lineage> {
    if plan.groups.iter().all(|group| group.class.scheme() == plan.groups[0].class.scheme()) {
        return Vec::new();
    }
    let tables: Vec<Table<f64>> =
        records.classes.iter().map(|(sections, _)| Table::rounded(sections.clone())).collect();
    lineages_of(&plan.groups, &tables.iter().map(Table::record).collect::<Vec<_>>())
}

fn surface_parts(mesh: &Mesh, scheme: Scheme, progress: Progress<'_>) -> Result<Parts, Error> {
    let plan = Plan::<f64>::new(mesh, scheme)?;
    let number = Literal::u8_unsuffixed(plan.scheme as u8);
    let records = Records::new(&AnyClass::of_surface(&plan), None, plan.open.is_none(), progress)?;
    let lineage = graph_of(&plan, &records);
    let rooms = lineage
        .iter()
        .filter(|lineage| lineage.role.is_non_polynomial())
        .map(|lineage| SUBPATCH_ROOMS * lineage.room as usize);

    let mut program = plan.program.clone();
    Ok(Parts {
        trees: plan.baked_trees(&mut |class, controls| list(&records.classes[class].1, controls, &mut program))?,
        program,
        records,
        used: used_by(mesh.vertex_count(), mesh.faces()),
        kind: [quote!(BakedSurface), quote!(, #number)],
        constructor: [quote!(surface), plan.open.map_or(quote!(None), |[a, b]| quote!(Some([#a, #b])))],
        least_scratch: rooms.fold(POLYNOMIAL_TERMS, usize::max),
        lineage,
    })
}

fn solid_parts(mesh: &SolidMesh, plan: &SolidPlan, progress: Progress<'_>) -> Result<Parts, Error> {
    let shapes: Vec<Shape> = plan.shapes.iter().map(Shape::unpack).collect();
    let edges: Vec<_> =
        shapes.iter().map(|shape| shape.edge_children.map(|edges| edges.map(|class| class.index()))).collect();
    let records = Records::new(&AnyClass::of_solid(plan), Some(&edges), false, progress)?;
    // With eigenbasis coefficients, control values are read where they lie.
    let least_scratch = if records.have_nets { 0 } else { shapes.iter().map(|shape| shape.size).max().unwrap_or(0) };
    let shapes = plan.shapes.iter().map(|shape| integers(shape));

    let mut program = plan.program.clone();
    Ok(Parts {
        trees: plan.baked_trees(&mut |class, controls| list(&records.classes[class].1, controls, &mut program))?,
        program,
        records,
        used: used_by(mesh.vertex_count(), mesh.cells()),
        kind: [quote!(BakedSolid), quote!()],
        constructor: [quote!(solid), quote!(&[#(#shapes),*])],
        least_scratch,
        lineage: Vec::new(),
    })
}

/// Rust source for a surface, to be saved as a module or taken in with `include!`. Tables that this build does not
/// link are derived. A downstream `build.rs` needs little more than this:
///
/// ```
/// use limitform_generator::{bake_surface, Channels, Precision};
/// let mesh = limitform::Mesh::new(4, [[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]])?;
/// let channels = Channels::new(&[[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]);
/// let source = bake_surface(&mesh, limitform::Scheme::Loop, &channels, Precision::F32, &|_| {})?;
/// assert!(source.contains("pub static MODEL"));
/// # Ok::<(), limitform_generator::Error>(())
/// ```
///
/// # Errors
/// If the scheme refuses the mesh, or a channel does not have one value in range for each vertex.
pub fn bake_surface(
    mesh: &Mesh,
    scheme: Scheme,
    channels: &Channels,
    precision: Precision,
    progress: Progress<'_>,
) -> Result<String, Error> {
    let parts = surface_parts(mesh, scheme, progress)?;
    Ok(source(&parts.header(), parts.items(channels, precision)?))
}

/// Rust source for a solid, like [`bake_surface`]. Its module `boundary` holds the boundary surface, on the same
/// control values, which gives the volume and normals.
///
/// # Errors
/// If the cells do not form a manifold, or a channel does not have one value in range for each vertex.
pub fn bake_solid(
    mesh: &SolidMesh,
    rule: Rule,
    channels: &Channels,
    precision: Precision,
    progress: Progress<'_>,
) -> Result<String, Error> {
    let parts = solid_parts(mesh, &SolidPlan::new(mesh, rule)?, progress)?;
    let solid = parts.items(channels, precision)?;
    let boundary =
        surface_parts(&mesh.boundary(&channels.points)?, Scheme::CatmullClark, progress)?.items(channels, precision)?;
    Ok(source(
        &parts.header(),
        quote! {
            #solid
            /// The solid's boundary surface.
            pub mod boundary { #boundary }
        },
    ))
}
