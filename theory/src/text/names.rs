//! Which files are copied into the one, and what their items are called there.

use regc_compiler::outline::{ItemId, ItemKind, MarkKind, Outline};
use regc_compiler::{Program, Type};
use rustc_hash::{FxHashMap, FxHashSet};

/// What code from another file, or written code, may mean by these must not be hidden by an item.
const BUILT_IN: &str =
    "some min max abs len choose all any count sum bool bit pid input output started decided";
/// The variables of written code, besides those that start with `part`.
const VARIABLES: &str =
    "value expected owner column row entry words index x theirs other place edge first d was_alone";

pub struct Names<'p> {
    program: &'p Program,
    /// For each instance, whether it stays in the library rather than being copied.
    stays: Vec<bool>,
    given: FxHashMap<ItemId, String>,
    taken: FxHashSet<String>,
    /// Every word of the copied code. A new name is none of these, so no variable can hide it.
    words: FxHashSet<&'p str>,
    /// The names of its variables.
    variables: FxHashSet<&'p str>,
}

impl<'p> Names<'p> {
    pub fn new(program: &'p Program) -> Self {
        let (outline, stays) = (&program.outline, staying(&program.outline));
        let copied = outline.items().filter(|(id, _)| !stays[id.instance]);
        let lines = copied.flat_map(|(_, item)| program.sources.snippet(item.span).lines());
        let code = lines.map(|line| {
            line.split_once("//")
                .filter(|(code, _)| !code.contains(['"', '*']))
                .map_or(line, |(code, _)| code)
        });
        let words = code
            .flat_map(|code| {
                code.split(|c: char| c.is_whitespace() || (c.is_ascii_punctuation() && c != '_'))
            })
            .collect();
        let marks = outline
            .instances
            .iter()
            .zip(&stays)
            .filter(|(_, stays)| !**stays)
            .flat_map(|(instance, _)| &instance.marks);
        let variables = marks
            .filter(|mark| matches!(mark.kind, MarkKind::Variable))
            .map(|mark| program.sources.snippet(mark.span))
            .collect();
        let mut names = Self {
            program,
            stays,
            given: FxHashMap::default(),
            taken: FxHashSet::default(),
            words,
            variables,
        };
        for (id, item) in outline
            .items_of(0)
            .filter(|(_, item)| !matches!(item.kind, ItemKind::Ensure | ItemKind::Invariant))
        {
            let Some(name) = item.name.map(|name| program.sources.snippet(name)) else { continue };
            let is_hidden = matches!(item.kind, ItemKind::Declared(_)) && names.is_variable(name);
            if !is_built_in(name) && !is_hidden {
                names.taken.insert(name.into());
                names.given.insert(id, name.into());
            }
        }
        names
    }

    /// A variable would hide an enum of the same name from code that has come from another file.
    fn is_variable(&self, name: &str) -> bool {
        self.variables.contains(name)
            || VARIABLES.split(' ').any(|word| word == name)
            || name.starts_with("part")
    }

    pub fn stays(&self, instance: usize) -> bool {
        self.stays[instance]
    }

    /// A name that nothing else has: `wish`, or that with a number.
    pub fn fresh(&mut self, wish: &str) -> String {
        let is_free = |name: &String| {
            !self.words.contains(name.as_str()) && !self.taken.contains(name) && !is_built_in(name)
        };
        let name = numbered(wish).find(is_free).expect("there are more names than words");
        self.taken.insert(name.clone());
        name
    }

    /// The name of an item of a copied file: `m_f` for `f` in the instance `m`.
    pub fn of(&mut self, id: ItemId) -> String {
        if let Some(name) = self.given.get(&id) {
            return name.clone();
        }
        let (outline, own) = (&self.program.outline, own_name(self.program, id));
        // A struct or an enum is the same type in the library only under its own name.
        let keeps = matches!(outline.item(id).kind, ItemKind::Declared(_))
            && !is_built_in(own)
            && !self.is_variable(own)
            && self.taken.insert(own.into());
        let aliases = outline.instances[id.instance].path.iter().map(|(alias, _)| format!("{alias}_"));
        let name = if keeps { own.into() } else { self.fresh(&(aliases.collect::<String>() + own)) };
        self.given.insert(id, name.clone());
        name
    }
}

/// A name, and then that name with each number.
pub fn numbered(name: &str) -> impl Iterator<Item = String> {
    std::iter::once(name.to_owned()).chain((2..).map(move |number| format!("{name}_{number}")))
}

fn is_built_in(name: &str) -> bool {
    BUILT_IN.split(' ').any(|word| word == name)
        || name.strip_prefix('u').is_some_and(|bits| bits.parse::<u8>().is_ok())
}

pub fn own_name(program: &Program, id: ItemId) -> &str {
    program.outline.item(id).name.map_or("", |name| program.sources.snippet(name))
}

/// A library file stays where it is if it is a task, or takes no steps and is not inside an array of instances.
fn staying(outline: &Outline) -> Vec<bool> {
    let mut steps: Vec<_> = outline
        .instances
        .iter()
        .map(|instance| {
            instance
                .marks
                .iter()
                .any(|mark| matches!(mark.kind, MarkKind::Operation { .. } | MarkKind::Pause))
        })
        .collect();
    for (index, instance) in outline.instances.iter().enumerate().rev() {
        instance.made_by.into_iter().for_each(|by| steps[by.instance] |= steps[index]);
    }
    let mut stays = Vec::new();
    for (instance, steps) in outline.instances.iter().zip(steps) {
        stays.push(instance.made_by.is_some_and(|by| {
            let is_task = matches!(outline.item(by).kind, ItemKind::Solves { .. });
            stays[by.instance]
                || (instance.is_library
                    && (is_task || (!steps && outline.instances[by.instance].copies().is_none())))
        }));
    }
    stays
}

/// Of the items that declare a struct or an enum, the one with the least `rank`.
pub fn declaration<R: Ord>(outline: &Outline, ty: &Type, rank: impl Fn(ItemId) -> R) -> ItemId {
    let found = outline
        .items()
        .filter(|(_, item)| matches!(&item.kind, ItemKind::Declared(declared) if declared == ty));
    found.map(|(id, _)| id).min_by_key(|&id| rank(id)).expect("every struct and enum has a declaration")
}
