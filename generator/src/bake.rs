//! Turning a model into Rust statics.
//!
//! The source defines `MODEL`, and for control values from RAM `STENCILS`, `CONTROL_VALUES` and `BUFFER_LENGTH`. Text
//! from the user appears only inside string literals.

use crate::class::AnyClass;
use crate::emit::source;
use crate::error::{Error, Progress};
use crate::pack::pack_beyond;
use limitform::internal::{
    Integers, Plan, Program, Reals, Record, Run, Sections, Shape, SolidPlan, Table, Trees, centre, scratch_length,
};
use limitform::{Mesh, Rule, Scheme, SolidMesh, Tables};
use proc_macro2::{Literal, TokenStream};
use quote::quote;

const HEADER: &str = "A model baked by limitform, in format version 1. Do not edit.";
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

/// Pads each `group` of rows with zeros to one run, which lets firmware multiply four rows at a time.
fn pad_runs(sections: &mut Sections<f64>, runs: Integers, entries: Reals, group: usize) {
    let entries = &mut sections.reals[entries as usize];
    let unpadded = std::mem::take(entries);
    for rows in sections.integers[runs as usize].as_chunks_mut().0.chunks_mut(group) {
        let columns = |run: Run| run.first..run.first + run.length;
        let all_columns = || rows.iter().map(Run::from_words).flat_map(columns);
        let padded = all_columns().min().unwrap_or(0)..all_columns().max().map_or(0, |last| last + 1);
        for words in rows {
            let run = Run::from_words(words);
            *words = Run { first: padded.start, offset: entries.len() as u32, length: padded.len() as u32 }.words();
            let entry = |column: u32| {
                if columns(run).contains(&column) { unpadded[(run.offset + column - run.first) as usize] } else { 0.0 }
            };
            entries.extend(padded.clone().map(entry));
        }
    }
}

/// A record as firmware wants it.
fn relaid(record: Record<'_, f64>, with_form: bool, surface: bool) -> Sections<f64> {
    let mut sections = Sections::of(record);
    pad_runs(&mut sections, Integers::ProjectRuns, Reals::Project, 4);
    if surface {
        // Any four rows may be picked together. A solid's rows are too many and too unlike to pad.
        pad_runs(&mut sections, Integers::ExpandRuns, Reals::Expand, usize::MAX);
    }
    if !with_form {
        sections.reals[Reals::Form as usize].clear();
    }
    sections
}

/// What surfaces and solids have in common.
struct Parts<'a> {
    program: &'a Program<f64>,
    trees: &'a Trees,
    classes: Vec<AnyClass>,
    /// For each vertex, whether a face or cell uses it.
    used: Vec<bool>,
    /// Whether to keep the volume forms.
    closed: bool,
    /// The runtime's type, and its parameters after the working memory.
    kind: [TokenStream; 2],
    /// The type's constructor, and its first argument.
    constructor: [TokenStream; 2],
    least_scratch: usize,
}

fn used_by<'a>(vertices: usize, elements: impl Iterator<Item = &'a [u32]>) -> Vec<bool> {
    let mut used = vec![false; vertices];
    for &vertex in elements.flatten() {
        used[vertex as usize] = true;
    }
    used
}

/// Just the records that a model needs.
struct Records {
    source: Vec<TokenStream>,
    /// The working memory that the largest takes.
    scratch: usize,
    any_table_free: bool,
}

/// One array for each point, from one column for each channel.
fn rows(columns: &[Vec<f64>], precision: Precision) -> Vec<TokenStream> {
    (0..columns[0].len()).map(|row| precision.array(columns.iter().map(|column| column[row]))).collect()
}

impl Parts<'_> {
    fn records(&self, precision: Precision, progress: Progress<'_>) -> Result<Records, Error> {
        let mut tables = Tables::shipped();
        tables.add_pack(&pack_beyond(&tables, self.classes.clone(), progress))?;

        let mut records = Records { source: Vec::new(), scratch: self.least_scratch, any_table_free: false };
        for class in &self.classes {
            let table = tables.find::<f64>(&class.key()).unwrap_or_else(|| Table::rounded(class.stepwise()));
            records.any_table_free |= !table.record().integer_section(Integers::StepEnds).is_empty();
            records.scratch = records.scratch.max(scratch_length(&table.record()));

            let (words, reals) = relaid(table.record(), self.closed, matches!(class, AnyClass::Surface(_))).join();
            let (words, reals) = (integers(&words), precision.array(reals));
            records.source.push(quote!(::limitform::baked::v1::Record { integers: &#words, reals: &#reals }));
        }
        Ok(records)
    }

    /// The origin of one channel, and its refined values as offsets from that.
    fn refine(&self, column: &[f64], precision: Precision) -> Result<(f64, Vec<f64>), Error> {
        let controls = column.as_chunks::<1>().0;
        let [origin] = centre(controls, |vertex| self.used[vertex]).map(|middle| precision.round(middle));
        Ok((origin, self.program.apply(controls, [origin])?.into_flattened()))
    }

    fn items(&self, channels: &Channels, precision: Precision, progress: Progress<'_>) -> Result<TokenStream, Error> {
        let Parts { program, trees, kind: [name, parameters], constructor: [constructor, arguments], .. } = self;
        let controls = channels.columns(program.inputs, precision)?;
        let (origin, values): (Vec<f64>, Vec<Vec<f64>>) =
            controls.iter().map(|column| self.refine(column, precision)).collect::<Result<_, _>>()?;
        let origin = precision.array(origin);
        let [values, control_rows] = [&values, &controls].map(|columns| rows(columns, precision));
        let weights = precision.array(program.weights.iter().copied());
        let real = precision.name();

        let indices = [&trees.roots[..], &trees.nodes, &program.ends, &program.points];
        let is_small = indices.iter().copied().flatten().all(|&n| n <= u16::MAX.into());
        let index = if is_small { quote!(u16) } else { quote!(u32) };
        let [roots, nodes, ends, points] = indices.map(integers);

        let Records { source: records, scratch, any_table_free: table_free } = self.records(precision, progress)?;
        let [count, scratch, inputs, length] =
            [controls.len(), scratch, program.inputs, program.point_count()].map(Literal::usize_unsuffixed);
        let names = ["x", "y", "z"].into_iter().chain(channels.fields.iter().map(|field| field.0.as_str()));
        let allow = quote!(#[allow(dead_code, clippy::all, clippy::pedantic)]);
        Ok(quote! {
            /// The version of the baked format.
            #allow pub const FORMAT_VERSION: u32 = 1;
            /// The name of each channel.
            #allow pub const CHANNELS: [&str; #count] = [#(#names),*];
            /// The length of the buffer that `MODEL.with_values` needs.
            #allow pub const BUFFER_LENGTH: usize = #length;
            /// The type of `MODEL`, and of what `MODEL.with_values` returns.
            #allow pub type Model<'a> = ::limitform::baked::#name<'a, #real, #count, #index, #scratch, #table_free #parameters>;
            /// The model, ready to evaluate.
            #allow pub static MODEL: Model<'static> =
                ::limitform::baked::v1::#constructor(#arguments, [&#roots, &#nodes], &[#(#records),*], #origin, &[#(#values),*]);
            /// What `MODEL.with_values` needs to take new control values.
            #allow pub static STENCILS: ::limitform::baked::Stencils<'static, #real, #index> =
                ::limitform::baked::v1::stencils(#inputs, &#ends, &#points, &#weights);
            /// The control values that `MODEL` was baked with.
            #allow pub static CONTROL_VALUES: [[#real; #count]; #inputs] = [#(#control_rows),*];
        })
    }
}

fn surface_items(
    mesh: &Mesh,
    scheme: Scheme,
    channels: &Channels,
    precision: Precision,
    progress: Progress<'_>,
) -> Result<TokenStream, Error> {
    let plan = Plan::<f64>::new(mesh, scheme)?;
    let number = Literal::u8_unsuffixed(plan.scheme as u8);
    let parts = Parts {
        program: &plan.program,
        trees: &plan.trees,
        classes: AnyClass::of_surface(&plan),
        used: used_by(mesh.vertex_count(), mesh.faces()),
        closed: plan.open.is_none(),
        kind: [quote!(BakedSurface), quote!(, #number)],
        constructor: [quote!(surface), plan.open.map_or(quote!(None), |[a, b]| quote!(Some([#a, #b])))],
        least_scratch: POLYNOMIAL_TERMS,
    };
    parts.items(channels, precision, progress)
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
    Ok(source(HEADER, surface_items(mesh, scheme, channels, precision, progress)?))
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
    let plan = SolidPlan::new(mesh, rule)?;
    let shapes = plan.shapes.iter().map(|shape| integers(shape));
    let parts = Parts {
        program: &plan.program,
        trees: &plan.trees,
        classes: AnyClass::of_solid(&plan),
        used: used_by(mesh.vertex_count(), mesh.cells()),
        closed: false,
        kind: [quote!(BakedSolid), quote!()],
        constructor: [quote!(solid), quote!(&[#(#shapes),*])],
        least_scratch: plan.shapes.iter().map(|shape| Shape::unpack(shape).size).max().unwrap_or(0),
    };
    let solid = parts.items(channels, precision, progress)?;
    let boundary =
        surface_items(&mesh.boundary(&channels.points)?, Scheme::CatmullClark, channels, precision, progress)?;
    Ok(source(
        HEADER,
        quote! {
            #solid
            /// The solid's boundary surface.
            pub mod boundary { #boundary }
        },
    ))
}
