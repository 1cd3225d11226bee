//! Imports only go down: from the readers through `values` and `table` to what all of them share.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// From the bottom. Any other module lies below these.
const FLOORS: [&str; 3] = ["table", "values", "read"];

/// A module's path from the crate's root.
type Module = Vec<String>;
type Imports = BTreeMap<Module, BTreeSet<Module>>;

/// The code of each module, without its comments and tests.
fn collect(folder: &Path, parent: &[String], all: &mut BTreeMap<Module, String>) {
    for path in fs::read_dir(folder).unwrap().map(|it| it.unwrap().path()) {
        let name = path.file_stem().unwrap().to_string_lossy().into_owned();
        let mut module = parent.to_vec();
        module.extend((name != "mod" && name != "lib").then_some(name));
        if path.is_dir() {
            collect(&path, &module, all);
            continue;
        }
        let text = fs::read_to_string(path).unwrap();
        let lines = text.lines().take_while(|line| *line != "#[cfg(test)]");
        let code = lines.filter(|line| !line.trim_start().starts_with("//"));
        all.insert(module, code.collect::<Vec<_>>().join("\n"));
    }
}

/// Every path in some code, with `a::{b, c}` as `a::b` and `a::c`.
fn paths(code: &str) -> Vec<String> {
    let is_gap = |c: char| !c.is_alphanumeric() && c != '_' && c != ':';
    let mut all: Vec<String> = code.split(is_gap).map(String::from).collect();
    for (at, _) in code.match_indices("::{") {
        let prefix = code[..at].rsplit(is_gap).next().unwrap();
        let names = code[at + 3..].split('}').next().unwrap().split(',');
        all.extend(names.map(|name| format!("{prefix}::{}", name.trim())));
    }
    all.retain(|path| path.contains("::") && !path.ends_with("::"));
    all
}

fn imports(modules: &BTreeMap<Module, String>) -> Imports {
    let target = |from: &Module, path: &str| {
        let mut to = from.clone();
        for step in path.split("::") {
            match step {
                "crate" => to.clear(),
                "super" => _ = to.pop(),
                _ if modules.contains_key(&[&to[..], &[step.into()]].concat()) => {
                    to.push(step.into())
                }
                _ => break,
            }
        }
        (to != *from).then_some(to)
    };
    let of = |(from, code): (&Module, &String)| {
        let targets = paths(code)
            .into_iter()
            .filter_map(|path| target(from, &path));
        (from.clone(), targets.collect())
    };
    modules.iter().map(of).collect()
}

/// Each import that goes up, and the modules that lie on a circle.
fn faults(mut imports: Imports) -> Vec<String> {
    let floor = |module: &Module| {
        FLOORS
            .iter()
            .position(|name| module.first().is_some_and(|top| top == name))
    };
    let mut faults = Vec::new();
    for (from, targets) in imports.iter().filter(|(from, _)| !from.is_empty()) {
        let above = targets.iter().filter(|to| floor(to) > floor(from));
        faults.extend(above.map(|to| format!("{} uses {}", from.join("::"), to.join("::"))));
    }
    let is_an_end = |module: &Module, left: &Imports| {
        !left[module].iter().any(|to| left.contains_key(to))
            || !left.values().any(|targets| targets.contains(module))
    };
    while let Some(end) = imports.keys().find(|it| is_an_end(it, &imports)).cloned() {
        imports.remove(&end);
    }
    faults.extend(
        imports
            .keys()
            .map(|it| format!("{} is in a circle", it.join("::"))),
    );
    faults
}

#[test]
fn imports_only_go_down_and_make_no_circle() {
    let mut modules = BTreeMap::new();
    collect(
        &Path::new(env!("CARGO_MANIFEST_DIR")).join("src"),
        &[],
        &mut modules,
    );
    let imports = imports(&modules);
    assert!(imports.values().flatten().count() > 300);
    assert_eq!(faults(imports), [""; 0]);
}

#[test]
fn the_search_finds_each_kind_of_fault() {
    let modules = [
        ("table", "crate::values::parse()"),
        ("values", ""),
        ("read", "pub use a::read;"),
        ("read/a", "use super::{b, c};"),
        ("read/b", "use crate::read::a::Thing;"),
        ("read/c", "use crate::table::{Column, Table};"),
    ];
    let modules =
        modules.map(|(path, code)| (path.split('/').map(String::from).collect(), code.into()));
    assert_eq!(
        faults(imports(&modules.into())),
        [
            "table uses values",
            "read::a is in a circle",
            "read::b is in a circle"
        ]
    );
}
