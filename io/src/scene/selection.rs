//! Picking some of a scene's meshes by name.

use crate::error::{Error, refuse};
use wildmatch::WildMatch;

/// A message names at most this many meshes.
const MOST_NAMES: usize = 12;

/// Some names, for a message.
pub fn listed<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    let names: Vec<&str> = names.into_iter().collect();
    let shown: Vec<String> = names.iter().take(MOST_NAMES).map(|name| format!("{name:?}")).collect();
    match names.len() - shown.len() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

pub struct Selection {
    /// Each with whether it has picked a mesh.
    patterns: Vec<(WildMatch, bool)>,
    offered: Vec<String>,
}

/// Whether a pattern fits a whole name, or whole steps of it between slashes.
fn fits(pattern: &WildMatch, name: &str) -> bool {
    let slashes = || name.match_indices('/').map(|(place, _)| place);
    let mut starts = std::iter::once(0).chain(slashes().map(|slash| slash + 1));
    starts.any(|start| slashes().chain([name.len()]).any(|end| start < end && pattern.matches(&name[start..end])))
}

impl Selection {
    /// With no pattern it picks every mesh.
    pub fn new(patterns: &[String]) -> Selection {
        Selection {
            patterns: patterns.iter().map(|pattern| (WildMatch::new(pattern), false)).collect(),
            offered: Vec::new(),
        }
    }

    pub fn picks(&mut self, name: &str) -> bool {
        self.offered.push(name.to_owned());
        let mut is_picked = self.patterns.is_empty();
        for (_, has_picked) in self.patterns.iter_mut().filter(|(pattern, _)| fits(pattern, name)) {
            *has_picked = true;
            is_picked = true;
        }
        is_picked
    }

    /// Refuses a scene with no mesh, and a pattern that picked none.
    pub fn check(&self) -> Result<(), Error> {
        if self.offered.is_empty() {
            refuse!("the scene has no visible mesh");
        }
        if let Some((pattern, _)) = self.patterns.iter().find(|(_, has_picked)| !has_picked) {
            let names = listed(self.offered.iter().map(String::as_str));
            refuse!("no visible mesh is named {:?}; there are {names}", pattern.to_string());
        }
        Ok(())
    }
}
