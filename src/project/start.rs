//! What a session starts from: a store with the built-in names.
//!
//! Installing them takes longer than checking a small library. So in a run over many files, each thread
//! installs the library that a file imports first just once, and its sessions start from copies.

use super::built_in::{BuiltIn, Library};
use super::{Session, Settings};
use crate::dialect;
use crate::forms::Store;
use crate::hygiene::Env;
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::rc::Rc;

#[derive(Default)]
pub(super) struct Start {
    pub store: Store,
    pub installed: Installed,
}

/// What the store has, whether or not its program has asked for it yet.
#[derive(Default)]
pub(super) struct Installed {
    pub frames: FxHashMap<BuiltIn, Env>,
    pub libraries: FxHashMap<String, Rc<Library>>,
    /// The library that was installed ahead, until the program imports it.
    pub unasked: Option<String>,
}

thread_local! {
    static STARTS: RefCell<FxHashMap<Option<String>, Start>> = RefCell::default();
}

impl Start {
    /// For a program that imports a built-in library before all others. A dialect changes some standard
    /// names, so a session that has not imported the library in the end does not count.
    pub fn with(library: Option<&str>) -> Start {
        STARTS.with_borrow_mut(|starts| {
            starts.entry(library.map(str::to_owned)).or_insert_with(|| Start::new(library)).copy()
        })
    }

    fn new(library: Option<&str>) -> Start {
        let mut session = Session::new(&Settings::default());
        let (loader, cx) = (session.loader.clone(), &mut session.context());
        if let Some(name) = library {
            loader.built_in_library(cx, name);
            for host in dialect::all().filter(|own| own.habits().base_library == library) {
                loader.built_in(cx, BuiltIn::Base(dialect::id(host)));
            }
        }
        let installed =
            Installed { unasked: library.map(str::to_owned), ..loader.installed.take() };
        Start { store: session.store, installed }
    }

    fn copy(&self) -> Start {
        let (mut copies, Installed { frames, libraries, unasked }) =
            (FxHashMap::default(), &self.installed);
        let store = self.store.copy(&mut copies);
        let frames = frames.iter().map(|(&key, frame)| (key, frame.copy(&mut copies))).collect();
        let installed =
            Installed { frames, libraries: libraries.clone(), unasked: unasked.clone() };
        Start { store, installed }
    }
}
