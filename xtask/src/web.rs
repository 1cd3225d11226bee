//! `cargo xtask web`: the page of `bindings/web`, as one file.

use std::env;
use std::path::{self, Path};
use std::process::Command;

use crate::{Outcome, root};

const TARGET: &str = "wasm32-unknown-unknown";
const NEEDS_NODE: &str = "install Node.js 20.19 or newer, with npm";

pub fn build(page: &Path) -> Outcome {
    let page = path::absolute(page)?;
    if !page.parent().is_some_and(Path::is_dir) || page.is_dir() {
        return Err(format!(
            "--out: {} must be a file in a folder that exists",
            page.display()
        )
        .into());
    }
    let npm = if cfg!(windows) { "npm.cmd" } else { "npm" };
    run(Command::new(npm).args(["ci", "--silent"]), NEEDS_NODE)?;
    if !has_target()? {
        let cure = format!("install Rust's standard library for {TARGET}");
        run(
            Command::new("rustup").args(["target", "add", TARGET]),
            &cure,
        )?;
    }

    let builds = env::var_os("CARGO_TARGET_DIR").map_or(root().join("target"), Into::into);
    let builds = path::absolute(builds)?.join("web");
    let cargo = |action: &str| {
        let mut cargo = Command::new("cargo");
        cargo
            .args([action, "--locked", "--target-dir"])
            .arg(&builds);
        cargo
    };
    let see_above = "see its message above";
    run(
        cargo("build").args(["--release", "--target", TARGET]),
        see_above,
    )?;
    let module = builds.join(TARGET).join("release/epifit_web.wasm");
    run(
        cargo("run")
            .args(["--package", "epifit-web-glue", "--"])
            .arg(module)
            .arg("generated"),
        see_above,
    )?;
    run(
        Command::new("node").arg("assemble.js").arg(&page),
        see_above,
    )?;
    eprintln!("Wrote {}", page.display());
    Ok(())
}

fn has_target() -> Outcome<bool> {
    let mut rustc = Command::new("rustc");
    let folder = rustc
        .args(["--print", "target-libdir", "--target", TARGET])
        .output()?;
    Ok(Path::new(String::from_utf8(folder.stdout)?.trim()).is_dir())
}

fn run(command: &mut Command, cure: &str) -> Outcome {
    match command.current_dir(root().join("bindings/web")).status() {
        Ok(status) if status.success() => Ok(()),
        _ => Err(format!("{} failed; {cure}", command.get_program().display()).into()),
    }
}
