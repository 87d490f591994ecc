//! Holds the crates' imports to running one way.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use syn::{Item, UseTree};

/// Each may import only from those before it.
const RUNTIME_LAYERS: [&str; 16] = [
    "example", "error", "math", "scheme", "eval", "baked", "support", "mesh", "refine", "prepare", "patch", "surface",
    "solid", "measure", "query", "convert",
];
const HEAP_FREE_LAYERS: usize = 6;

/// The names on the way to a file, of which the crate's root has none.
type Module = Vec<String>;

fn sources(folder: &Path, module: Module, found: &mut BTreeMap<Module, String>) {
    for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().to_str().unwrap();
        let inner = [module.clone(), vec![name.to_owned()]].concat();
        if path.is_dir() {
            sources(&path, inner, found);
        } else if path.extension().is_some_and(|extension| extension == "rs") && name != "tests" {
            let own = if ["mod", "lib", "main"].contains(&name) { module.clone() } else { inner };
            let text = std::fs::read_to_string(&path).unwrap();
            found.insert(own, text.split("#[cfg(test)]").next().unwrap().to_owned());
        }
    }
}

fn crate_sources(name: &str) -> BTreeMap<Module, String> {
    let mut found = BTreeMap::new();
    sources(&PathBuf::from_iter([env!("CARGO_MANIFEST_DIR"), "..", name, "src"]), Vec::new(), &mut found);
    found
}

/// The lines that are neither comments nor the quoted lines of an example in the documentation.
fn code_lines(text: &str) -> impl Iterator<Item = &str> {
    text.lines().filter(|line| !["//", "\""].iter().any(|start| line.trim_start().starts_with(start)))
}

fn flatten(tree: &UseTree, before: Vec<String>) -> Vec<Vec<String>> {
    let with = |name: &syn::Ident| [before.clone(), vec![name.to_string()]].concat();
    match tree {
        UseTree::Path(path) => flatten(&path.tree, with(&path.ident)),
        UseTree::Group(group) => group.items.iter().flat_map(|tree| flatten(tree, before.clone())).collect(),
        UseTree::Name(name) => vec![with(&name.ident)],
        UseTree::Rename(rename) => vec![with(&rename.ident)],
        UseTree::Glob(_) => vec![before],
    }
}

/// The paths of a file's `use` items, and those from `crate` anywhere else.
fn paths(text: &str) -> Vec<Vec<String>> {
    let uses = syn::parse_file(text).unwrap().items.into_iter().flat_map(|item| match item {
        Item::Use(item) => flatten(&item.tree, Vec::new()),
        _ => Vec::new(),
    });
    let words = code_lines(text)
        .filter(|line| !line.starts_with("use "))
        .flat_map(|line| line.split(|c: char| !c.is_alphanumeric() && !"_:".contains(c)));
    let inline = words
        .filter(|word| word.strip_prefix("crate::").is_some_and(|rest| !rest.is_empty()))
        .map(|word| word.split("::").map(str::to_owned).collect());
    uses.chain(inline).collect()
}

/// The other files that each file imports from.
fn imports(sources: &BTreeMap<Module, String>) -> BTreeMap<Module, BTreeSet<Module>> {
    let resolve = |own: &Module, path: Vec<String>| {
        let mut module = own.clone();
        for name in path {
            match name.as_str() {
                "crate" => module.clear(),
                "super" => _ = module.pop(),
                _ if sources.contains_key(&[module.clone(), vec![name.clone()]].concat()) => module.push(name),
                _ => break,
            }
        }
        Some(module).filter(|module| module != own)
    };
    let of_file = |(own, text): (&Module, &String)| {
        (own.clone(), paths(text).into_iter().filter_map(|path| resolve(own, path)).collect())
    };
    sources.iter().map(of_file).collect()
}

/// The files that are left when those that import none of the rest are taken away, again and again.
fn in_or_above_circles(mut imports: BTreeMap<Module, BTreeSet<Module>>) -> Vec<String> {
    while let Some(leaf) = imports.keys().find(|file| imports[*file].iter().all(|other| !imports.contains_key(other))) {
        imports.remove(&leaf.clone());
    }
    imports.keys().map(|module| module.join("/")).collect()
}

#[test]
fn a_circle_is_found() {
    let file = |name: &str, text: &str| (vec![name.to_owned()], text.to_owned());
    let sources =
        [file("a", "use super::{b::B, c};"), file("b", "fn f() { crate::a::g() }"), file("c", "use std::fmt;")];
    assert_eq!(in_or_above_circles(imports(&sources.into())), ["a", "b"]);
}

#[test]
fn no_crate_has_an_import_circle_or_imports_through_its_root() {
    for name in ["runtime", "generator", "io", "fit", "jobs", "cli", "python"] {
        let imports = imports(&crate_sources(name));
        assert!(imports.len() > 5);
        for (file, others) in &imports {
            assert!(!others.contains(&Vec::new()), "{name}: {file:?} imports through the root");
        }
        assert_eq!(in_or_above_circles(imports), [""; 0], "{name}");
    }
}

#[test]
fn runtime_layers_import_only_from_those_before_them() {
    let sources = crate_sources("runtime");
    let layer = |module: &Module| RUNTIME_LAYERS.iter().position(|layer| *layer == module[0]).expect("a known layer");
    for (file, others) in imports(&sources).iter().filter(|(file, _)| !file.is_empty()) {
        for other in others {
            assert!(layer(other) <= layer(file), "{file:?} imports {other:?}");
        }
        let says = |words: &str| code_lines(&sources[file]).any(|line| line.contains(words));
        let gates = says("feature = \"alloc\"") || says("feature = \"surfaces\"");
        assert!(!gates || file.len() == 1, "{file:?} gates on the heap, which only the root and a layer's list do");
        assert!(layer(file) >= HEAP_FREE_LAYERS || !says("alloc::"), "{file:?} uses the heap");
    }
}

#[test]
fn only_scheme_files_name_schemes() {
    // `example` holds only the text of the documentation's examples.
    let may_not = |file: &Module| file.first().is_some_and(|layer| layer != "scheme" && layer != "example");
    for (file, text) in crate_sources("runtime").iter().filter(|(file, _)| may_not(file)) {
        let names = |scheme: &str| code_lines(text).any(|line| line.contains(&format!("Scheme::{scheme}")));
        assert!(!["Loop", "DooSabin", "Bilinear"].into_iter().any(names), "{file:?} names a scheme");
    }
}
