//! Finds the errors in a parse, and keeps one mistake from being reported twice.
//!
//! A statement or item reports only the first place where it stumbles. When it then ends with no `;`, what the
//! grammar takes for the next statement on that line is its remains, and reports nothing. Mistakes that leave the
//! parse on track, such as a large literal or an `and`, are all reported.

mod checks;
mod habits;
mod missing;
mod place;
mod stray;

use crate::error::MAX_ERRORS;
use crate::scan::Scan;
use crate::tree::{Node, Rule};
use crate::{Span, SyntaxError, SyntaxErrorKind};
use place::Place;

pub(crate) fn file(scan: &Scan, root: &Node) -> Vec<SyntaxError> {
    let mut walk = Walk::new(scan, false);
    walk.sequence(root);
    walk.errors
}

/// No errors if the text at `span` is a type or an expression; otherwise those of the reading that gets further.
pub(crate) fn argument(scan: &Scan, span: Span) -> Vec<SyntaxError> {
    let [as_type, as_expr] = [Rule::whole_type, Rule::whole_expr].map(|rule| {
        match Node::parse(rule, span.file, &scan.text[span.range()], span.range().start) {
            Ok(root) => {
                let mut walk = Walk::new(scan, true);
                walk.children(&root);
                walk.errors
            }
            Err(error) => vec![*error],
        }
    });
    let reach = |errors: &[SyntaxError]| errors.first().map_or(u32::MAX, |error| error.span.start);
    if reach(&as_type) > reach(&as_expr) { as_type } else { as_expr }
}

/// Whether a reading of an argument has no errors.
pub(crate) fn is_sound(node: &Node) -> bool {
    let stumbles = missing::is_missing(node.rule()) || stray::is_stray(node.rule());
    !stumbles
        && node.rule() != Rule::nested_item
        && checks::check(node).is_empty()
        && node.children().all(|child| is_sound(&child))
}

/// How the current statement or item has fared.
#[derive(Clone, Copy, Default)]
struct State {
    stumbled: bool,
    /// Where the text that its error blames ends.
    blamed_to: usize,
    /// It left a bracket open, so its `;` may not be its end.
    left_open: bool,
    /// It is the remains of the one before.
    silent: bool,
}

struct Walk<'a> {
    scan: &'a Scan,
    errors: Vec<SyntaxError>,
    state: State,
    in_argument: bool,
    /// A block of the latest item had no `{`, so its `}` ended the item early.
    lacks_opener: bool,
}

impl<'a> Walk<'a> {
    fn new(scan: &'a Scan, in_argument: bool) -> Self {
        Self { scan, errors: Vec::new(), state: State::default(), in_argument, lacks_opener: false }
    }

    /// Visits the items of a file or the statements of a block.
    fn sequence(&mut self, parent: &Node) {
        let outer = std::mem::take(&mut self.state);
        for node in parent.children() {
            let silent = outer.silent || self.is_remains(&node);
            self.state = State { stumbled: silent, silent, ..State::default() };
            if parent.rule() == Rule::file && node.rule() != Rule::stray_item {
                self.lacks_opener = false;
            }
            self.visit(&node, parent);
        }
        self.state = outer;
    }

    fn is_remains(&self, node: &Node) -> bool {
        if node.rule() == Rule::stray_item && self.lacks_opener {
            return true;
        }
        if !self.state.stumbled {
            return false;
        }
        let place = Place::new(self.scan, node.start());
        if place.before.ends_with(';') && !self.state.left_open {
            return false;
        }
        let cannot_start = node.rule() == Rule::stray_statement && !place.before.ends_with([';', '}']);
        !place.starts_line || cannot_start || node.start() < self.state.blamed_to
    }

    fn children(&mut self, parent: &Node) {
        for node in parent.children() {
            self.visit(&node, parent);
        }
    }

    fn visit(&mut self, node: &Node, parent: &Node) {
        if self.errors.len() >= MAX_ERRORS {
            return;
        }
        match node.rule() {
            Rule::block => self.sequence(node),
            Rule::argument_text if !self.state.stumbled => {
                self.errors.extend(argument(self.scan, node.span()))
            }
            Rule::nested_item if self.scan.lacks_brace && !self.in_argument => self.children(node),
            Rule::nested_item => self.errors.push(stray::nested_item(node)),
            rule if missing::is_missing(rule) || stray::is_stray(rule) => self.stumble(node, parent),
            _ => {
                if !self.state.stumbled {
                    self.errors.extend(checks::check(node));
                }
                self.children(node);
            }
        }
    }

    fn stumble(&mut self, node: &Node, parent: &Node) {
        self.lacks_opener |= node.rule() == Rule::missing_block && !parent.has(Rule::block);
        let is_first = !std::mem::replace(&mut self.state.stumbled, true);
        let explained = self.scan.explained.iter().any(|range| range.contains(&node.start()));
        let lost_brace = node.rule() == Rule::missing_brace && self.scan.lacks_brace;
        if !is_first || explained || lost_brace {
            return;
        }
        let place = Place::new(self.scan, node.start());
        let error = habits::recognise(&place, node, parent).unwrap_or_else(|| {
            if stray::is_stray(node.rule()) {
                stray::word(&place, node, parent)
            } else {
                missing::word(&place, node, parent)
            }
        });
        self.state.blamed_to = error.span.range().end;
        self.state.left_open = error.kind == SyntaxErrorKind::Unclosed;
        self.errors.push(error);
    }
}
