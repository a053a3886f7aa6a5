//! The one way in which paths are compared, and the one in which they are printed.

use std::path::{Component, Path, PathBuf};

/// An absolute path with no `.` or `..`. Links stay as they are, unless a `..` leaves one.
pub fn normal(path: impl AsRef<Path>) -> PathBuf {
    let path = Path::new(".").join(path);
    let mut normal = PathBuf::new();
    for part in std::path::absolute(&path).unwrap_or(path).components() {
        if part != Component::ParentDir {
            normal.push(part);
            continue;
        }
        if normal.is_symlink() {
            normal = normal.canonicalize().unwrap_or(normal);
        }
        normal.pop();
    }
    normal
}

#[derive(Debug, Default, PartialEq)]
pub enum Style {
    /// Each path is printed as it was put together.
    #[default]
    AsFound,
    Absolute,
    /// Relative to the first folder, for whatever lies in one of them.
    Relative(Vec<PathBuf>),
}

impl Style {
    pub fn show(&self, path: &Path) -> String {
        let shown = match self {
            Style::AsFound => path.to_owned(),
            Style::Absolute => normal(path),
            Style::Relative(near) => {
                let path = normal(path);
                match near.iter().any(|folder| path.starts_with(folder)) {
                    true => relative(&path, &near[0]),
                    false => path,
                }
            }
        };
        shown.to_string_lossy().into_owned()
    }
}

fn relative(path: &Path, base: &Path) -> PathBuf {
    for (steps, above) in base.ancestors().enumerate() {
        if let Ok(rest) = path.strip_prefix(above) {
            let up = std::iter::repeat_n(Component::ParentDir, steps);
            let whole: PathBuf = up.chain(rest.components()).collect();
            return if whole.as_os_str().is_empty() { ".".into() } else { whole };
        }
    }
    path.to_owned()
}
