//! Straight code with one way out, and the one Promela process that runs it all.

use rustc_hash::FxHashSet;

/// SPIN takes about 2,000 elements in a `d_step`, and no line here makes more than 8.
const CHUNK_LINES: usize = 200;
const SEGMENT_LINES: usize = 100;

/// The value of `run_at` that leads to a segment.
pub type Label = usize;
/// The value of `run_at` between steps, and the place of a process that has ended.
pub const NOWHERE: Label = 0;

pub enum Next {
    Jump(Label),
    /// The first whose condition holds, and else the last.
    Cases(Vec<(String, Label)>, Label),
    /// To the segment whose label this expression gives.
    Computed(String),
    /// Goes on once `run_low` holds a value picked from between these two.
    Choose(String, String, Label),
}

struct Segment {
    lines: Vec<String>,
    next: Next,
}

#[derive(Default)]
pub struct Segments {
    /// In the order in which they were written.
    written: Vec<(Label, Segment)>,
    labels: usize,
    open: Option<(Label, Vec<String>)>,
    /// Labels that are kept in variables.
    stored: FxHashSet<Label>,
}

impl Segments {
    pub fn label(&mut self) -> Label {
        self.labels += 1;
        self.labels
    }

    /// Allows a label to be kept in a variable.
    pub fn stored(&mut self, label: Label) -> Label {
        self.stored.insert(label);
        label
    }

    pub fn begin(&mut self, label: Label) {
        self.open = Some((label, Vec::new()));
    }

    pub fn line(&mut self, line: impl Into<String>) {
        if self.open.as_ref().is_some_and(|(_, lines)| lines.len() >= SEGMENT_LINES) {
            self.go_on(Next::Jump);
        }
        self.open.as_mut().expect("a segment has been begun").1.push(line.into());
    }

    pub fn comment(&mut self, text: &str) {
        self.line(format!("/* {} */", super::plain(text)));
    }

    /// A loop that does `body` for each `run_i` below `count`.
    pub fn repeat(&mut self, count: usize, body: &str) {
        self.line(format!("run_i = 0; do :: run_i < {count} -> {body}; run_i++ :: else -> break od; skip"));
    }

    pub fn end(&mut self, next: Next) {
        let (label, lines) = self.open.take().expect("a segment has been begun");
        self.written.push((label, Segment { lines, next }));
    }

    /// Ends the segment with a way out that may lead to a new one, and begins that.
    pub fn go_on(&mut self, next: impl FnOnce(Label) -> Next) {
        let label = self.label();
        self.end(next(label));
        self.begin(label);
    }

    /// Lets the adversary give a variable a value.
    pub fn choose(&mut self, variable: &str, low: impl ToString, high: impl ToString) {
        self.go_on(|then| Next::Choose(low.to_string(), high.to_string(), then));
        self.line(format!("{variable} = run_low; run_low = 0; run_high = 0; run_fuel = 0"));
    }

    /// `turn` is where each step begins.
    pub fn process(&self, turn: Label) -> String {
        let mut chunks: Vec<&[(Label, Segment)]> = Vec::new();
        let mut rest = self.written.as_slice();
        while !rest.is_empty() {
            let sizes = rest.iter().scan(0, |lines, (_, segment)| {
                *lines += segment.size();
                Some(*lines)
            });
            let (chunk, after) =
                rest.split_at(sizes.take_while(|&lines| lines <= CHUNK_LINES).count().max(1));
            chunks.push(chunk);
            rest = after;
        }
        let mut entered = self.stored.clone();
        entered.insert(turn);
        for chunk in &chunks {
            let is_outside = |label: &Label| chunk.iter().all(|(own, _)| own != label);
            for (_, segment) in *chunk {
                entered.extend(
                    segment
                        .targets()
                        .into_iter()
                        .filter(|label| matches!(segment.next, Next::Choose(..)) || is_outside(label)),
                );
            }
        }
        let steps: String =
            chunks.iter().enumerate().filter_map(|(index, chunk)| d_step(index, chunk, &entered)).collect();
        PROCESS.replace("TURN", &turn.to_string()).replace("STEPS", &steps)
    }
}

const PROCESS: &str = "\
#define run_middle ((run_low >> 1) + (run_high >> 1) + (run_low & run_high & 1))

init {
    do
    :: atomic {
        run_at = (run_at == 0 -> TURN : run_at);
        do
        :: run_at == 0 -> break
        :: d_step { run_low < run_high -> run_high = run_middle }
        :: d_step { run_low < run_high -> run_low = run_middle + 1 }
STEPS        od;
        skip
    }
    od
}
";

impl Segment {
    fn size(&self) -> usize {
        self.lines.len() + 1 + self.targets().len()
    }

    fn targets(&self) -> Vec<Label> {
        match &self.next {
            Next::Jump(label) | Next::Choose(_, _, label) => vec![*label],
            Next::Cases(cases, otherwise) => {
                cases.iter().map(|(_, label)| *label).chain([*otherwise]).collect()
            }
            Next::Computed(_) => Vec::new(),
        }
    }
}

/// `None` if nothing leads into the chunk.
fn d_step(index: usize, chunk: &[(Label, Segment)], entered: &FxHashSet<Label>) -> Option<String> {
    let entries: Vec<_> =
        chunk.iter().map(|(label, _)| *label).filter(|label| entered.contains(label)).collect();
    let leave = |label: String| format!("run_at = {label}; goto out{index}");
    let go = |label: &Label| {
        if chunk.iter().any(|(own, _)| own == label) {
            format!("goto s{label}")
        } else {
            leave(label.to_string())
        }
    };
    let tests: Vec<_> = entries.iter().map(|label| format!("run_at == {label}")).collect();
    let dispatch: String =
        entries.iter().map(|label| format!(":: run_at == {label} -> goto s{label} ")).collect();
    let mut text = format!(
        "        :: d_step {{\n            run_low == run_high && ({}) ->\n            if {dispatch}fi;\n",
        tests.join(" || ")
    );
    for (label, Segment { lines, next }) in chunk {
        let exit = match next {
            Next::Jump(label) => go(label),
            Next::Cases(cases, otherwise) => {
                let cases: String = cases
                    .iter()
                    .map(|(condition, label)| format!(":: {condition} -> {} ", go(label)))
                    .collect();
                format!("if {cases}:: else -> {} fi", go(otherwise))
            }
            Next::Computed(label) => leave(label.clone()),
            Next::Choose(low, high, then) => {
                format!("run_low = {low}; run_high = {high}; {}", leave(then.to_string()))
            }
        };
        // SPIN merges a label into a jump that follows it, and may then take the jump for one out of the `d_step`.
        text += &format!("        s{label}: skip;\n");
        for line in lines.iter().chain([&exit]) {
            text += &format!("            {line}{}\n", if line.starts_with("/*") { "" } else { ";" });
        }
    }
    (!entries.is_empty()).then(|| text + &format!("        out{index}: skip\n        }}\n"))
}
