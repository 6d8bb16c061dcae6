//! Code with `$name` where a name or a piece of other code goes.

#[derive(Default, Clone)]
pub struct Template(Vec<(&'static str, String)>);

impl Template {
    pub fn set(&mut self, key: &'static str, text: impl ToString) {
        self.0.retain(|(known, _)| *known != key);
        self.0.push((key, text.to_string()));
    }

    /// Each `$` takes the longest key that follows it. What is put in is not looked at again.
    pub fn of(&self, code: &str) -> String {
        let mut pieces = code.split('$');
        let first = pieces.next().unwrap_or_default().to_owned();
        pieces.fold(first, |text, piece| {
            let fitting = self.0.iter().filter(|(key, _)| piece.starts_with(key));
            let (key, value) =
                fitting.max_by_key(|(key, _)| key.len()).expect("every key of a template is set");
            text + value + &piece[key.len()..]
        })
    }
}
