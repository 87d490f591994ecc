//! Classes as JSON, and tables as a pack.

use crate::input::Input;
use crate::watcher::Watcher;
use anyhow::Result;
use limitform::Scheme;
use limitform_generator::{Forms, VertexKind, export_class, export_classes, table_pack};

/// The kinds of vertex by name, for a patch at some place in its sector.
pub fn kinds(position: u16) -> [(&'static str, VertexKind); 5] {
    [
        ("smooth", VertexKind::Smooth),
        ("dart", VertexKind::Dart { position }),
        ("crease", VertexKind::Crease { position }),
        ("corner", VertexKind::Corner { position }),
        ("pinned", VertexKind::Pinned),
    ]
}

pub fn class(scheme: Scheme, kind: VertexKind, valence: u16, watcher: &dyn Watcher) -> Result<String> {
    Ok(export_class(scheme, kind, valence, &Forms::in_user_cache(), &|line| watcher.tell(line))?)
}

/// All the classes that a model has.
pub fn classes(input: &Input, watcher: &dyn Watcher) -> Result<String> {
    input.blame(export_classes(input.generator_model(), &Forms::in_user_cache(), &|line| watcher.tell(line)))
}

/// The tables that a model needs and does not have.
pub fn pack(input: &Input, watcher: &dyn Watcher) -> Result<Vec<u8>> {
    input.blame(table_pack(input.generator_model(), &input.tables, &|line| watcher.tell(line)))
}
