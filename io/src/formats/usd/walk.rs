//! Finding the visible meshes of a stage, and where each lies.

use super::values::{Sampled, fault, word};
use super::{layers, mesh};
use crate::draft::Draft;
use crate::error::{Error, refuse};
use crate::model::Up;
use crate::options::Options;
use crate::scene::merge::{Scene, in_mesh};
use crate::scene::placement::Placement;
use crate::unit::Unit;
use openusd::gf::Matrix4d;
use openusd::schemas::geom::Xformable;
use openusd::sdf::{Path, Specifier, Value};
use openusd::usd::{Stage, TimeCode};
use std::collections::HashSet;
use std::sync::Once;

/// The unit of a stage that states none.
const DEFAULT_METRES: f64 = 0.01;
/// Instancers that name each other would go on for ever.
const MOST_DEPTH: usize = 256;
const MOST_PRIMS: usize = 2_000_000;
/// The parser recurses on each bracket, so it gets a stack of its own.
const STACK_BYTES: usize = 256 << 20;
const THREAD_NAME: &str = "limitform-io: USD";
/// The types of prim that have a surface but are not meshes.
const OTHER_SHAPES: [&str; 10] =
    ["Cube", "Sphere", "Cylinder", "Cylinder_1", "Cone", "Capsule", "Capsule_1", "Plane", "NurbsPatch", "TetMesh"];

/// What a prim hands down to its children.
#[derive(Clone)]
struct Heritage {
    /// Its path, with the number of each instance after its instancer.
    name: String,
    to_world: Matrix4d,
    purpose: Option<String>,
    material: Option<String>,
    depth: usize,
}

impl Heritage {
    fn of_child(&self, child: &Sampled) -> Result<Heritage, Error> {
        let own = child.local_to_parent_transform(child.time).map_err(fault)?;
        Ok(Heritage {
            name: format!("{}/{}", self.name, child.prim.path().name().unwrap_or_default()),
            to_world: if child.resets_xform_stack().map_err(fault)? { own } else { own * self.to_world },
            purpose: child.token("purpose")?.or(self.purpose.clone()),
            material: child.material()?.or(self.material.clone()),
            depth: self.depth + 1,
        })
    }

    fn placement(&self) -> Placement {
        Placement([0, 1, 2, 3].map(|row| [0, 1, 2].map(|column| self.to_world[(row, column)])))
    }
}

/// The place of each visible instance within its instancer, with its number and that of its prototype.
fn instances(instancer: &Sampled) -> Result<Vec<(usize, u32, Matrix4d)>, Error> {
    let prototypes = instancer.indices("protoIndices")?;
    let positions = instancer.tuples::<3>("positions")?;
    let scales = instancer.tuples::<3>("scales")?;
    let mut turns = instancer.tuples::<4>("orientationsf")?;
    if turns.is_empty() {
        turns = instancer.tuples("orientations")?;
    }
    let ids = instancer.integers("ids")?;
    let fits = |count: usize| count == 0 || count == prototypes.len();
    if positions.len() != prototypes.len() || ![scales.len(), turns.len(), ids.len()].into_iter().all(fits) {
        refuse!("the arrays of the instancer {} differ in length", instancer.prim.path());
    }

    let mut hidden: HashSet<i64> = instancer.integers("invisibleIds")?.into_iter().collect();
    let as_field = instancer.prim.stage().attribute(instancer.prim.path().clone());
    if let Some(Value::Int64ListOp(inactive)) = as_field.get_metadata("inactiveIds").map_err(fault)? {
        hidden.extend(inactive.flatten());
    }
    let is_shown = |&number: &usize| !hidden.contains(&ids.get(number).copied().unwrap_or(number as i64));
    let instance = |number: usize| {
        let scale = scales.get(number).map_or(Matrix4d::IDENTITY, |&scale| Matrix4d::scale(scale));
        let turn = turns.get(number).map_or(Matrix4d::IDENTITY, |&turn| Matrix4d::from_quat(turn));
        (number, prototypes[number], scale * turn * Matrix4d::translation(positions[number]))
    };
    Ok((0..prototypes.len()).filter(is_shown).map(instance).collect())
}

struct Walk<'a> {
    scene: Scene,
    draft: &'a mut Draft,
    prims: usize,
    /// Those of the meshes so far.
    purposes: HashSet<String>,
}

impl Walk<'_> {
    fn visit_children(&mut self, parent: &Sampled, heritage: &Heritage) -> Result<(), Error> {
        for child in parent.prim.children().map_err(fault)? {
            if child.specifier().map_err(fault)? == Some(Specifier::Def) {
                self.visit(&parent.with_prim(child), heritage)?;
            }
        }
        Ok(())
    }

    fn visit_instances(&mut self, instancer: &Sampled, heritage: &Heritage) -> Result<(), Error> {
        let prototypes = instancer.prim.relationship("prototypes").targets().map_err(fault)?;
        for (number, prototype, place) in instances(instancer)? {
            let prim = prototypes.get(prototype as usize).map(|path| instancer.prim.stage().prim(path.clone()));
            let Some(prim) = prim.filter(|prim| prim.is_valid().unwrap_or(false)) else {
                refuse!("the prototype of instance {number} of {} is missing", heritage.name);
            };
            let name = format!("{}/{number}", heritage.name);
            self.visit(
                &instancer.with_prim(prim),
                &Heritage { name, to_world: place * heritage.to_world, ..heritage.clone() },
            )?;
        }
        Ok(())
    }

    fn add_mesh(&mut self, prim: &Sampled, heritage: &Heritage) -> Result<(), Error> {
        let Heritage { name, material, .. } = heritage;
        if heritage.placement().hides() || !self.scene.selection.picks(name) {
            return Ok(());
        }
        self.purposes.extend(heritage.purpose.clone());
        let object = mesh::read(prim, name, heritage.placement(), material.as_deref(), self.draft);
        self.scene.add(object.map_err(|error| in_mesh(name, error))?)
    }

    fn visit(&mut self, prim: &Sampled, parent: &Heritage) -> Result<(), Error> {
        self.prims += 1;
        if parent.depth == MOST_DEPTH || self.prims > MOST_PRIMS {
            refuse!("the scene is past the limit of {MOST_PRIMS} prims, nested {MOST_DEPTH} deep");
        }
        if !prim.prim.is_active().map_err(fault)? || prim.token("visibility")?.as_deref() == Some("invisible") {
            return Ok(());
        }

        let heritage = parent.of_child(prim)?;
        let is_guide = heritage.purpose.as_deref() == Some("guide");
        match prim.type_name()?.as_str() {
            "PointInstancer" => return self.visit_instances(prim, &heritage),
            "Material" => return Ok(()),
            _ if is_guide => {}
            "Mesh" => self.add_mesh(prim, &heritage)?,
            "BasisCurves" | "NurbsCurves" | "Points" => self.draft.skip("points and lines"),
            other if OTHER_SHAPES.contains(&other) => {
                self.draft.warn(format!("{:?} is a {other} and not a mesh, so it is left out", heritage.name));
            }
            _ => {}
        }
        self.visit_children(prim, &heritage)
    }
}

fn read_conventions(stage: &Stage, draft: &mut Draft) -> Result<(), Error> {
    let metres = match stage.stage_metadata("metersPerUnit").map_err(fault)? {
        None => DEFAULT_METRES,
        Some(Value::Double(metres)) => metres,
        Some(Value::Float(metres)) => metres.into(),
        Some(Value::Int(metres)) => metres.into(),
        Some(Value::Int64(metres)) => metres as f64,
        Some(_) => f64::NAN,
    };
    draft.unit =
        Some(Unit::from_metres(metres).ok_or_else(|| Error::new("its metersPerUnit is not a positive number"))?);
    let up = word(stage.stage_metadata("upAxis").map_err(fault)?);
    draft.up = Some(if up.as_deref() == Some("Z") { Up::Z } else { Up::Y });
    Ok(())
}

fn read_stage(bytes: &[u8], name: &str, options: &Options, draft: &mut Draft) -> Result<(), Error> {
    let stage = layers::open(bytes, name)?;
    read_conventions(&stage, draft)?;

    let root =
        Sampled { prim: stage.prim(Path::abs_root()), time: options.time.map_or(TimeCode::EARLIEST, TimeCode::new) };
    let heritage =
        Heritage { name: String::new(), to_world: Matrix4d::IDENTITY, purpose: None, material: None, depth: 0 };
    let mut walk = Walk { scene: Scene::new(options), draft, prims: 0, purposes: HashSet::new() };
    let walked = walk.visit_children(&root, &heritage);
    layers::check_composition(&stage).and(walked)?;

    if walk.purposes.contains("proxy") && walk.purposes.contains("render") {
        walk.draft
            .warn("the scene has meshes for rendering and proxies for them, and both are read; --select picks some");
    }
    walk.scene.finish(options, draft)
}

/// `name` is the file's path, which references are relative to.
pub fn read(bytes: &[u8], name: &str, options: &Options, draft: &mut Draft) -> Result<(), Error> {
    // openusd panics on some damaged files. That becomes an error here, and all other panics are reported as they were.
    static QUIETEN: Once = Once::new();
    QUIETEN.call_once(|| {
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            if std::thread::current().name() != Some(THREAD_NAME) {
                report(panic);
            }
        }));
    });

    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().name(THREAD_NAME.to_owned()).stack_size(STACK_BYTES);
        let reader = thread.spawn_scoped(scope, || read_stage(bytes, name, options, draft))?;
        reader.join().unwrap_or_else(|_| refuse!("this USD file is damaged"))
    })
}
