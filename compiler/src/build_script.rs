//! Compiles a model from a `build.rs`, for `raylc_simulator::include_model!`.
//!
//! ```no_run
//! # fn main() -> Result<(), raylc::build_script::Error> {
//! raylc::build_script::Build::new("models/shop.ray").constant("BENCHES", 4).compile()
//! # }
//! ```

use crate::diagnostics::to_text;
use crate::toolchain::write_atomically;
use raylc_files::Disk;
use raylc_front::source::Loader;
use std::path::{Path, PathBuf};
use std::{env, fmt, fs, thread};

/// A model to compile.
#[derive(Clone, Debug)]
#[must_use]
pub struct Build {
    path: PathBuf,
    name: String,
    constants: Vec<(String, String)>,
}

/// Why a model was not compiled. It prints as `raylc check` would, also when `main` returns it.
#[derive(Clone, PartialEq, Eq)]
pub struct Error(String);

impl Build {
    /// `path` is that of a `.ray` file, from the package's folder.
    pub fn new(path: impl AsRef<Path>) -> Self {
        let path = path.as_ref().to_owned();
        let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        Self { path, name, constants: Vec::new() }
    }

    /// The name that `include_model!` takes. By default it is the file's, without `.ray`.
    pub fn name(self, name: &str) -> Self {
        Self { name: name.into(), ..self }
    }

    /// Replaces the value of a `const`, as `-p` does.
    pub fn constant(mut self, name: &str, value: impl fmt::Display) -> Self {
        self.constants.push((name.into(), value.to_string()));
        self
    }

    /// Writes the model's code under `OUT_DIR`. Cargo is told of the model's warnings, and to build
    /// again when the model, its imports or its data change.
    pub fn compile(&self) -> Result<(), Error> {
        let folder = env::var_os("OUT_DIR").map(|folder| Path::new(&folder).join("raylc"));
        let folder = folder.ok_or_else(|| Error::new("OUT_DIR is not set: call this from a build script"))?;
        if self.name.is_empty() || self.name.contains(['/', '\\']) {
            return Err(Error::new(format!("`{}` cannot be a model's name", self.name)));
        }
        let code = thread::scope(|scope| {
            let thread =
                thread::Builder::new().stack_size(crate::STACK_BYTES).spawn_scoped(scope, || self.code());
            let thread = thread.map_err(|error| Error::new(format!("cannot start a thread: {error}")))?;
            thread.join().unwrap_or_else(|_| Err(Error::new("this is a bug in raylc")))
        })?;
        // If this fails, the write says why.
        let _ = fs::create_dir_all(&folder);
        write_atomically(&folder.join(format!("{}.rs", self.name)), code.as_bytes(), None).map_err(Error::new)
    }

    /// An expression, whose module keeps the generated names from the host's.
    fn code(&self) -> Result<String, Error> {
        let disk = Disk::default();
        let path = &self.path;
        let unreadable = |cause| Error::new(format!("cannot read {}: {cause}", path.display()));
        let checked = raylc_front::check(path, disk.text(path).map_err(unreadable)?, &disk, &self.constants);
        for (input, _) in disk.into_files() {
            println!("cargo::rerun-if-changed={}", input.display().to_string().replace('\n', " "));
        }
        if !checked.setting_errors.is_empty() {
            return Err(Error::new(checked.setting_errors.join("\nerror: ")));
        }
        let said: String = checked.diagnostics.iter().map(|each| to_text(each, &checked.sources)).collect();
        let Some((model, generated)) = checked.model.as_ref().zip(crate::generate(&checked)) else {
            return Err(Error(said.trim_end().into()));
        };
        for line in said.trim_end().lines() {
            println!("cargo::warning={line}");
        }
        let known = model.constant_names();
        if let Some((name, _)) = self.constants.iter().find(|(name, _)| !known.contains(name)) {
            let hint = match raylc_text::closest(name, known.iter().map(String::as_str)) {
                _ if model.parameter_names().contains(name) => {
                    ": it is a param, which `Scenario::set` sets".into()
                }
                Some(meant) => format!(": did you mean `{meant}`?"),
                None => String::new(),
            };
            return Err(Error::new(format!("{} has no const `{name}`{hint}", path.display())));
        }
        Ok(format!(
            "{{\nmod model {{\n{}\nuse raylc_simulator::raylc_core;\n}}\nmodel::MODEL\n}}\n",
            generated.source
        ))
    }
}

impl Error {
    fn new(message: impl fmt::Display) -> Self {
        Self(format!("error: {message}"))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "raylc cannot compile the model\n\n{self}")
    }
}

impl std::error::Error for Error {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn mistakes_are_worded_as_at_the_command_line() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("m.ray");
        let problem = |build: Build| format!("{:?}", build.code().unwrap_err());
        assert!(problem(Build::new(&path)).ends_with("m.ray: no such file or folder"));
        fs::write(&path, "int count;\nevent tick: Exp(1) { cuont++; }").unwrap();
        assert!(problem(Build::new(&path)).contains("\n2 │ event tick: Exp(1) { cuont++; }\n"));
        fs::write(&path, "const int SIZE = 1; param int rate = 1; event tick: Exp(SIZE * rate) { }").unwrap();
        for (name, value, said) in
            [("SIZ", "2", "mean `SIZE`"), ("rate", "2", "a param"), ("SIZE", "x", "SIZE")]
        {
            assert!(problem(Build::new(&path).constant(name, value)).contains(said), "{name}");
        }
    }
}
