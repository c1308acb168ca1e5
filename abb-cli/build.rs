//! Embeds the sources of the library, so that the command needs no checkout to compile a model.
//!
//! `library/` holds symbolic links to the sibling packages. `cargo package` replaces them by copies,
//! so the same paths serve a checkout and a packaged crate.

use std::error::Error;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> Result<()> {
    let out = PathBuf::from(env::var_os("OUT_DIR").ok_or("cargo sets OUT_DIR")?);
    let mut files = vec![("runner/Cargo.lock".to_owned(), linked("abb.lock")?)];
    for (package, folder) in
        [("abb", "library"), ("abb-core", "library/abb-core"), ("abb-macros", "library/abb-macros")]
    {
        let name = format!("{package}.toml");
        fs::write(out.join(&name), library_only(&fs::read_to_string(linked(&name)?)?)?)?;
        files.push((format!("{folder}/Cargo.toml"), out.join(name)));
        list(&linked(package)?, &format!("{folder}/src"), &mut files)?;
    }
    files.sort();
    let mut table = String::from("&[\n");
    for (name, path) in files {
        writeln!(table, "({name:?}, include_bytes!({path:?})),")?;
    }
    Ok(fs::write(out.join("library.rs"), table + "]")?)
}

/// What an entry of `library/` stands for.
fn linked(name: &str) -> Result<PathBuf> {
    let folder = env::current_dir()?.join("library");
    let path = match fs::read_to_string(folder.join(name)) {
        // Where git cannot make a link, as on Windows, it writes the target's path into a file.
        Ok(target) if target.starts_with("../") => folder.join(target),
        _ => folder.join(name),
    };
    println!("cargo::rerun-if-changed={}", path.display());
    Ok(path)
}

/// Adds every file below `folder`, named from `prefix`.
fn list(folder: &Path, prefix: &str, files: &mut Vec<(String, PathBuf)>) -> Result<()> {
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let (name, path) = (format!("{prefix}/{}", entry.file_name().display()), entry.path());
        if path.is_dir() {
            list(&path, &name, files)?;
        } else {
            files.push((name, path));
        }
    }
    Ok(())
}

/// A manifest without the parts that name files and packages which are not embedded.
fn library_only(manifest: &str) -> Result<String> {
    let mut manifest: toml::Table = manifest.parse()?;
    for key in ["bench", "bin", "dev-dependencies", "example", "profile", "test"] {
        manifest.remove(key);
    }
    if let Some(toml::Value::Table(workspace)) = manifest.get_mut("workspace") {
        workspace.remove("members");
        workspace.remove("default-members");
    }
    Ok(manifest.to_string())
}
