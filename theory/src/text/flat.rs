//! Copies what a program needs of all its files into one, comments included.
//!
//! Items are taken on demand, starting from the processes and the properties. Parameters become constants. An
//! array of instances becomes one set of functions that take the instance as their first argument. Each
//! operation on a register becomes a call, and it is left to the user of a [`Flat`] to write those functions.

use super::Spell;
use super::names::{Names, declaration, numbered, own_name};
use indexmap::IndexMap;
use regc_compiler::ir::{AccessKind, GlobalId};
use regc_compiler::outline::*;
use regc_compiler::{Ending, Program, Type};
use regc_grammar::Span;
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;

/// Makes processes go on helping the others where they would pause or end.
pub struct Serving {
    /// A statement that takes at least one step.
    pub poll: String,
    /// Whether a process with no output decides `none` where it would end, so that it is still held to getting there.
    pub decides_none: bool,
}

pub struct Flat<'p> {
    pub program: &'p Program,
    pub names: Names<'p>,
    pub serving: Option<Serving>,
    /// What a function of an array of instances calls its first parameter.
    pub instance: String,
    /// `None` until the item has been copied.
    items: BTreeMap<ItemId, Option<String>>,
    wanted: Vec<ItemId>,
    /// The function that stands for each operation, and how many of them have been handed out.
    operations: IndexMap<(GlobalId, AccessKind), String>,
    handed_out: usize,
    properties: FxHashSet<String>,
    /// The statement with which the process being copied ends.
    ending: Option<String>,
}

impl<'p> Flat<'p> {
    pub fn new(program: &'p Program) -> Self {
        let mut names = Names::new(program);
        let instance = names.fresh("instance");
        let (serving, items, wanted, operations, properties, ending) = Default::default();
        let mut flat = Self {
            program,
            names,
            serving,
            instance,
            items,
            wanted,
            operations,
            handed_out: 0,
            properties,
            ending,
        };
        for (id, item) in program.outline.items_of(0) {
            if matches!(item.kind, ItemKind::Processes | ItemKind::Crashes | ItemKind::Process { .. }) {
                flat.want(id);
            }
        }
        flat.want_properties(0);
        flat
    }

    fn want(&mut self, id: ItemId) {
        self.items.entry(id).or_insert_with(|| {
            self.wanted.push(id);
            None
        });
    }

    fn want_properties(&mut self, instance: usize) {
        for (id, item) in self.program.outline.items_of(instance) {
            match item.kind {
                ItemKind::Solves { instance, .. } if !self.names.stays(instance) => {
                    self.want_properties(instance)
                }
                ItemKind::Require | ItemKind::Ensure | ItemKind::Solves { .. } => self.want(id),
                _ => {}
            }
        }
    }

    /// What to call an item, which the file will then have.
    pub fn mention(&mut self, id: ItemId) -> String {
        let outline = &self.program.outline;
        let id = match &outline.item(id).kind {
            ItemKind::Declared(ty) => declaration(outline, ty, |id| self.names.stays(id.instance)),
            _ => id,
        };
        match outline.instances[id.instance].made_by.filter(|_| self.names.stays(id.instance)) {
            Some(by) => format!("{}.{}", self.mention(by), own_name(self.program, id)),
            None => {
                self.want(id);
                self.names.of(id)
            }
        }
    }

    /// A name for something that belongs to a register, such as `R_round`.
    pub fn beside(&mut self, register: GlobalId, suffix: &str) -> String {
        self.names
            .fresh(&format!("{}_{suffix}", self.program.unit.globals[register].path().replace('.', "_")))
    }

    /// The function that stands for an operation. It takes the instance, the indices but `me`, and the arguments.
    pub fn operation(&mut self, register: GlobalId, kind: AccessKind) -> String {
        if !self.operations.contains_key(&(register, kind)) {
            let name = self.beside(register, kind.method());
            self.operations.insert((register, kind), name);
        }
        self.operations[&(register, kind)].clone()
    }

    /// An operation whose function has yet to be written.
    pub fn next_operation(&mut self) -> Option<(GlobalId, AccessKind)> {
        self.copy_wanted();
        let (&operation, _) = self.operations.get_index(self.handed_out)?;
        self.handed_out += 1;
        Some(operation)
    }

    fn copy_wanted(&mut self) {
        while !self.wanted.is_empty() {
            for id in std::mem::take(&mut self.wanted) {
                let text = self.item(id);
                self.items.insert(id, Some(text));
            }
        }
    }

    /// The copied items: those of the root file, with `settings` after its `processes`, and then the others.
    pub fn finish(mut self, settings: &str) -> String {
        self.copy_wanted();
        let (program, mut text) = (self.program, String::new());
        for (index, instance) in program.outline.instances.iter().enumerate() {
            let mut section = String::new();
            for (id, item) in program.outline.items_of(index) {
                let (before, after) = comments(program, id);
                let opens_file = id.item == 0 && before.trim_start().starts_with("///");
                match self.items.get(&id).and_then(Option::as_ref) {
                    Some(code) => {
                        section +=
                            &format!("{}{code}{after}\n", if opens_file && index > 0 { "" } else { before })
                    }
                    None if opens_file && index == 0 => section += before,
                    None if before.starts_with('\n') => section += "\n",
                    None => {}
                }
                if index == 0 && matches!(item.kind, ItemKind::Processes) {
                    section += settings;
                }
            }
            if index > 0 && !section.trim().is_empty() {
                let aliases: Vec<_> = instance.path.iter().map(|(alias, _)| alias.as_str()).collect();
                text += &format!(
                    "\n// From {}, as `{}`.\n\n",
                    instance.name.replace(char::is_control, " "),
                    aliases.join(".")
                );
            }
            text += &section;
        }
        let mut lines: Vec<_> = text.trim().lines().map(str::trim_end).collect();
        lines.dedup_by(|line, before| line.is_empty() && before.is_empty());
        lines.join("\n") + "\n"
    }

    fn item(&mut self, id: ItemId) -> String {
        let (program, here) = (self.program, id.instance);
        let (item, copies) = (program.outline.item(id), program.outline.instances[here].copies());
        let name = item
            .name
            .filter(|_| !matches!(item.kind, ItemKind::Ensure))
            .map_or(String::new(), |_| self.names.of(id));
        let rest = |this: &mut Self| {
            this.text(here, Span { start: item.name.map_or(item.span.start, |name| name.end), ..item.span })
        };
        match (&item.kind, copies) {
            (ItemKind::Constant { ty, words, is_given: true }, _) => {
                format!("const {name}: {} = {};", self.ty(ty), self.value(ty, words))
            }
            (ItemKind::Constant { .. }, _) => format!("const {name}{}", rest(self)),
            (ItemKind::Alias { ty, is_param: true }, _) => format!("type {name} = {};", self.ty(ty)),
            (ItemKind::Alias { .. }, _) => format!("type {name}{}", rest(self)),
            (ItemKind::Declared(Type::Enum(_)), _) => format!("enum {name}{}", rest(self)),
            (ItemKind::Declared(_), _) => format!("struct {name}{}", rest(self)),
            (ItemKind::Local(global), Some(copies)) => {
                let local = &program.unit.globals[*global];
                format!(
                    "local {name}: [{}; {copies}] = [{}; {copies}];",
                    self.ty(&local.cell),
                    self.value(&local.cell, &local.initial)
                )
            }
            (ItemKind::Local(_), None) => format!("local {name}{}", rest(self)),
            (ItemKind::Function { is_pure: false, has_parameters }, Some(copies)) => {
                let rest = rest(self);
                format!(
                    "fn {name}({}: 0..{copies}{}{}",
                    self.instance,
                    if *has_parameters { ", " } else { "" },
                    after_bracket(&rest)
                )
            }
            (ItemKind::Function { .. }, _) => format!("fn {name}{}", rest(self)),
            (ItemKind::Use { instance, arguments }, _) => {
                let count = program.outline.instances[*instance]
                    .copies()
                    .map_or(String::new(), |count| format!("[{count}]"));
                format!("use {} as {name}{count};", self.import(here, *instance, arguments))
            }
            (ItemKind::Solves { instance, arguments }, _) => {
                format!("solves {};", self.import(here, *instance, arguments))
            }
            (ItemKind::Ensure, _) => format!("ensure {}{}", self.property(own_name(program, id)), rest(self)),
            (ItemKind::Process { header, ending, body }, _) => self.process(*header, *ending, *body),
            _ => rest(self),
        }
    }

    /// Files may each have a property of one name, but one file may not have two.
    fn property(&mut self, name: &str) -> String {
        numbered(name)
            .find(|name| self.properties.insert(name.clone()))
            .expect("there are more names than properties")
    }

    fn import(&mut self, here: usize, instance: usize, arguments: &[Span]) -> String {
        let (name, arguments) = (&self.program.outline.instances[instance].name, self.texts(here, arguments));
        if arguments.is_empty() { name.clone() } else { format!("{name}({})", arguments.join(", ")) }
    }

    fn process(&mut self, header: Span, ending: Ending, body: Block) -> String {
        let Some(Serving { poll, decides_none }) = &self.serving else {
            return self.text(0, header.to(body.span));
        };
        let serve = format!("loop {{ {poll} }}");
        let (output, last) = match ending {
            Ending::Ends if *decides_none => (" -> bit?", format!("decide none then {{ {serve} }}")),
            Ending::Ends => (" -> never", serve),
            _ => ("", serve),
        };
        self.ending = Some(last);
        let header = self.text(0, header);
        let body = if ending == Ending::Ends { self.ended(body) } else { self.text(0, body.span) };
        format!("{header}{output} {body}")
    }

    /// A block of a process, with the statement that ends it added.
    fn ended(&mut self, block: Block) -> String {
        let (split, end) = (block.tail.map_or(block.span.start, |tail| tail.end), block.span.end - 1);
        let statements =
            self.text(0, Span { end: split, ..block.span }) + if block.tail.is_some() { ";" } else { "" };
        let text = statements + &self.text(0, Span { start: split, end, ..block.span });
        let (last, margin) =
            (self.ending.as_deref().unwrap_or_default(), text.rsplit_once('\n').map(|(_, margin)| margin));
        match margin.filter(|margin| margin.trim().is_empty()) {
            Some(margin) => format!("{text}    {last}\n{margin}}}"),
            None => format!("{} {last} }}", text.trim_end()),
        }
    }

    fn texts(&mut self, here: usize, spans: &[Span]) -> Vec<String> {
        spans.iter().map(|&span| self.text(here, span)).collect()
    }

    /// The text of a span of an instance, with each mark in it rewritten.
    fn text(&mut self, here: usize, span: Span) -> String {
        let (sources, mut text, mut at) = (&self.program.sources, String::new(), span.start);
        for mark in self
            .marks_from(here, span)
            .iter()
            .take_while(|mark| mark.span.file == span.file && mark.span.start < span.end)
        {
            if mark.span.start >= at
                && mark.span.end <= span.end
                && let Some(new) = self.rewritten(here, mark)
            {
                text = text + sources.snippet(Span { start: at, end: mark.span.start, ..span }) + &new;
                at = mark.span.end;
            }
        }
        text + sources.snippet(Span { start: at, ..span })
    }

    fn marks_from(&self, here: usize, span: Span) -> &'p [Mark] {
        let marks = &self.program.outline.instances[here].marks;
        &marks[marks.partition_point(|mark| (mark.span.file, mark.span.start) < (span.file, span.start))..]
    }

    /// `None` if the text stays as it is, but for the marks within it.
    fn rewritten(&mut self, here: usize, mark: &Mark) -> Option<String> {
        Some(match &mark.kind {
            MarkKind::Name(id, _) if self.names.stays(id.instance) => return None,
            MarkKind::Name(id, indices) => match self.program.outline.item(*id).kind {
                ItemKind::Local(_) if let Some(instance) = self.instance_at(here, indices) => {
                    format!("{}[{instance}]", self.mention(*id))
                }
                _ => self.mention(*id),
            },
            MarkKind::Call { callee, arguments } => return self.call(here, *callee, arguments),
            MarkKind::Operation { register, kind, instance, indices, arguments } => {
                let is_own =
                    *kind == AccessKind::Write && self.program.unit.globals[*register].owners.is_some();
                let mut all = Vec::from_iter(self.instance_at(here, instance));
                all.extend(self.texts(here, &[&indices[usize::from(is_own)..], arguments].concat()));
                format!("{}({})", self.operation(*register, *kind), all.join(", "))
            }
            MarkKind::Variable => return None,
            MarkKind::Pause => self.serving.as_ref()?.poll.clone(),
            MarkKind::Leave => self.ending.clone()?,
            MarkKind::Decide { value, then } => {
                let last = self.ending.clone()?;
                let value = self.text(here, *value);
                format!(
                    "decide {value} then {}",
                    then.map_or(format!("{{ {last} }}"), |block| self.ended(block))
                )
            }
        })
    }

    fn call(&mut self, here: usize, callee: Span, arguments: &[Span]) -> Option<String> {
        let MarkKind::Name(id, indices) =
            &self.marks_from(here, callee).iter().find(|mark| mark.span == callee)?.kind
        else {
            return None;
        };
        let outline = &self.program.outline;
        if self.names.stays(id.instance) || outline.instances[id.instance].copies().is_none() {
            return None;
        }
        let (name, mut arguments) = (self.mention(*id), self.texts(here, arguments));
        if !matches!(outline.item(*id).kind, ItemKind::Function { is_pure: true, .. }) {
            arguments.splice(..0, self.instance_at(here, indices));
            return Some(format!("{name}({})", arguments.join(", ")));
        }
        // A pure function needs no instance, but working one out may take a step, assign or fault.
        let indices = indices.iter().map(|&(index, count)| (self.text(here, index), count));
        let effects: Vec<_> = indices
            .filter(|(index, _)| index.parse::<u64>().is_err())
            .map(|(index, count)| format!("({index}) as (0..{count})"))
            .collect();
        let call = format!("{name}({})", arguments.join(", "));
        Some(if effects.is_empty() {
            call
        } else {
            format!("({}, {call}).{}", effects.join(", "), effects.len())
        })
    }

    /// The number, among all its copies, of the instance that these indices pick. `None` if there is only one.
    fn instance_at(&mut self, here: usize, indices: &[InstanceIndex]) -> Option<String> {
        let own = self.program.outline.instances[here].copies().map(|_| self.instance.clone());
        indices.iter().fold(own, |outer, &(index, count)| {
            let index = self.text(here, index);
            Some(
                outer.map_or(index.clone(), |outer| {
                    format!("({outer}) * {count} + ({index}) as (0..{count})")
                }),
            )
        })
    }
}

impl Spell for Flat<'_> {
    fn declared(&mut self, ty: &Type) -> String {
        self.mention(declaration(&self.program.outline, ty, |_| ()))
    }
}

/// What follows the `(` that a text starts with, once its comments are over.
fn after_bracket(text: &str) -> &str {
    let text = text.trim_start();
    let after = |end| text[2..].split_once(end).map_or("", |(_, rest)| rest);
    match text.as_bytes() {
        [b'/', b'/', ..] => after_bracket(after("\n")),
        [b'/', b'*', ..] => after_bracket(after("*/")),
        _ => text.split_once('(').map_or(text, |(_, rest)| rest),
    }
}

/// The comments and blank lines before an item, and the comment that ends its last line.
fn comments(program: &Program, id: ItemId) -> (&str, &str) {
    let span = program.outline.item(id).span;
    let text = program.sources[span.file].text();
    let remark = |end: usize| {
        let line = text[end..].split_inclusive('\n').next().unwrap_or_default();
        if line.trim().is_empty() || line.trim_start().starts_with("//") { line } else { "" }
    };
    let earlier =
        id.item.checked_sub(1).map(|item| program.outline.item(ItemId { item, ..id }).span.end as usize);
    let start = earlier.map_or(0, |end| end + remark(end).len());
    (text[start..span.start as usize].trim_start_matches(' '), remark(span.end as usize).trim_end())
}
