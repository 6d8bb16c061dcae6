//! Reading sources and writing results.

use crate::console::{Error, Result};
use regc_compiler::diagnostic::closest;
use regc_compiler::{Loader, Program};
use regc_grammar::{MAX_SOURCE_BYTES, Source};
use std::io::{self, Read, Write};
use std::path::Path;

/// Finds files on disk, and the library in the binary.
pub struct Disk;

impl Loader for Disk {
    fn file(&self, path: &str) -> std::result::Result<String, String> {
        regc_grammar::decode(&source_bytes(std::fs::File::open(path))?)
    }

    fn library(&self, name: &str) -> Option<String> {
        regc_stdlib::text(name).map(String::from)
    }

    fn library_names(&self) -> Vec<String> {
        regc_stdlib::FILES.iter().map(|(name, _)| name.to_string()).collect()
    }
}

/// One byte more than a source may have is enough to refuse it.
fn source_bytes(from: io::Result<impl Read>) -> std::result::Result<Vec<u8>, String> {
    let mut bytes = Vec::new();
    from.and_then(|from| from.take(MAX_SOURCE_BYTES as u64 + 1).read_to_end(&mut bytes)).map_err(reason)?;
    Ok(bytes)
}

/// An I/O error without its number.
pub fn reason(error: io::Error) -> String {
    error.to_string().split(" (os error").next().unwrap_or_default().to_lowercase()
}

/// The source that a `FILE` argument names: a path, `-`, or a library name.
pub fn root(file: &str) -> Result<Source> {
    root_with_bytes(file).map(|(source, _)| source)
}

pub fn root_with_bytes(file: &str) -> Result<(Source, Vec<u8>)> {
    if file == "-" {
        let bytes = source_bytes(Ok(io::stdin())).map_err(|why| cannot_read(file, why))?;
        return Ok((decoded("<stdin>", &bytes)?, bytes));
    }
    if let Some(text) = regc_stdlib::text(file) {
        return Ok((Source::new(file, text), text.into()));
    }
    let looks_like_library = file.starts_with("std.") || regc_stdlib::text(&format!("std.{file}")).is_some();
    if looks_like_library && !file.ends_with(".regp") && !Path::new(file).exists() {
        return Err(not_in_library(file));
    }
    from_disk(file.as_ref())
}

pub fn from_disk(path: &Path) -> Result<(Source, Vec<u8>)> {
    let name = path.to_string_lossy();
    let bytes = source_bytes(std::fs::File::open(path)).map_err(|why| cannot_read(&name, why))?;
    Ok((decoded(&name, &bytes)?, bytes))
}

pub fn decoded(name: &str, bytes: &[u8]) -> Result<Source> {
    regc_grammar::decode(bytes).map(|text| Source::new(name, text)).map_err(|why| cannot_read(name, why))
}

fn cannot_read(name: &str, why: String) -> Error {
    Error::Call(format!("cannot read `{name}`: {why}"))
}

pub fn not_in_library(name: &str) -> Error {
    let full = format!("std.{}", name.trim_start_matches("std."));
    let names = || regc_stdlib::FILES.iter().map(|(name, _)| *name);
    let elsewhere = names().find(|known| known.rsplit('.').next() == full.rsplit('.').next());
    let hint = elsewhere
        .or_else(|| closest(&full, names()))
        .map_or("`regc std` lists it".into(), |near| format!("did you mean `{near}`?"));
    Error::Call(format!("the library has no `{name}`: {hint}"))
}

/// Fails early if the `path` of a flag could not be written, so that no long search is wasted, or is a source.
pub fn check_target(path: &Path, flag: &str, program: &Program) -> Result<()> {
    program
        .sources
        .iter()
        .try_for_each(|(_, source)| check_distinct(path, flag, source.name(), "the protocol's own source"))?;
    match std::fs::metadata(path) {
        Ok(found) if found.is_dir() => Err(cannot_write(path, io::ErrorKind::IsADirectory.into())),
        Ok(found) if !found.is_file() => Ok(()),
        _ => beside(path).map(drop).map_err(|error| cannot_write(path, error)),
    }
}

/// Fails if the `path` of a flag is the file `input`, which is `what`.
pub fn check_distinct(path: &Path, flag: &str, input: &str, what: &str) -> Result<()> {
    let real = |path: &Path| std::fs::canonicalize(path).ok();
    if real(path).is_some() && real(input.as_ref()) == real(path) {
        return Err(Error::Call(format!("`{flag} {}` would overwrite {what}", path.display())));
    }
    Ok(())
}

/// Replaces a file in one move, so that a reader sees all of the old text or all of the new.
pub fn write(path: &Path, text: impl AsRef<[u8]>) -> Result<()> {
    let text = text.as_ref();
    let replace = || {
        // A device or a pipe is written to, not replaced, and a link is followed.
        if std::fs::metadata(path).is_ok_and(|found| !found.is_file()) {
            return std::fs::write(path, text);
        }
        let target = std::fs::canonicalize(path).unwrap_or_else(|_| path.into());
        let mut file = beside(&target)?;
        match std::fs::metadata(&target).map(|old| old.permissions()) {
            Ok(kept) if kept.readonly() => return Err(io::Error::other("it is read-only")),
            Ok(kept) => file.as_file().set_permissions(kept)?,
            Err(_) => {}
        }
        file.write_all(text)?;
        file.as_file().sync_all()?;
        file.persist(target).map(drop).map_err(|failed| failed.error)
    };
    replace().map_err(|error| cannot_write(path, error))
}

fn beside(path: &Path) -> io::Result<tempfile::NamedTempFile> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    tempfile::Builder::new().make_in(folder, |name| std::fs::File::create_new(name))
}

fn cannot_write(path: &Path, error: io::Error) -> Error {
    Error::Call(format!("cannot write `{}`: {}", path.display(), reason(error)))
}

/// All of a file, or of standard input for `-`.
pub fn bytes(path: &str) -> std::result::Result<Vec<u8>, String> {
    const MOST_BYTES: u64 = 1 << 30;
    let from: Box<dyn Read> = if path == "-" {
        Box::new(io::stdin())
    } else {
        Box::new(std::fs::File::open(path).map_err(reason)?)
    };
    let mut bytes = Vec::new();
    from.take(MOST_BYTES + 1).read_to_end(&mut bytes).map_err(reason)?;
    if bytes.len() as u64 > MOST_BYTES { Err("it is larger than 1 GiB".into()) } else { Ok(bytes) }
}
