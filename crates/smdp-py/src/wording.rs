//! The library's messages name the command's verbs and options, which are functions and keywords here.

/// The longer of two options with the same start comes first.
const WORDS: &[(&str, &str)] = &[
    ("`smdp solve`", "smdp.solve"),
    ("`smdp evaluate`", "smdp.evaluate"),
    ("`smdp learn`", "smdp.learn"),
    ("`smdp optimize`", "smdp.optimize"),
    ("`smdp new`", "smdp.template"),
    ("--action-values", "action_values="),
    ("--batch", "batch="),
    ("--budget", "budget="),
    ("--candidates", "candidates="),
    ("--decimal", "decimal="),
    ("--encoding", "encoding="),
    ("--history", "history="),
    ("--horizon", "horizon="),
    ("--initial-weight", "initial="),
    ("--initial", "initial="),
    ("--method", "method="),
    ("--point must be", "point= must have the keys and values"),
    ("--point", "point="),
    ("--policy in", "a policy in"),
    ("--resume", "resume=True"),
    ("--reward", "reward="),
    ("--rule", "rule="),
    ("--sheet", "sheet="),
    ("--sojourn", "sojourn="),
    ("--stage-values", "stage_values="),
    ("--steps", "steps="),
    ("--target", "target="),
    ("--time", "time="),
    ("--tolerance", "tolerance="),
];

/// `--column time=none` at the start of `text` as `columns={"time": None}`, and what follows it.
fn column_choice(text: &str) -> Option<(String, &str)> {
    let (role, rest) = text.strip_prefix("--column ")?.split_once('=')?;
    let length = match rest.strip_prefix('"') {
        Some(title) => title.find('"')? + 2,
        None => rest.find(|symbol: char| !symbol.is_alphabetic()).unwrap_or(rest.len()),
    };
    let (title, after) = rest.split_at(length);
    let title = if title == "none" { "None" } else { title };
    Some((format!("columns={{\"{role}\": {title}}}"), after))
}

/// The user's own text, which is in quotes or follows "state" or "action", stays as it is.
pub fn for_python(message: &str) -> String {
    let mut result = String::new();
    let mut is_quoted = false;
    let mut rest = message;
    while let Some(symbol) = rest.chars().next() {
        if let Some((choice, after)) = column_choice(rest).filter(|_| !is_quoted) {
            result += &choice;
            rest = after;
            continue;
        }
        let starts_word = result.is_empty() || result.ends_with([' ', '(']);
        let is_name = result.ends_with("state ") || result.ends_with("action ");
        let known = WORDS.iter().find_map(|(word, own)| Some((rest.strip_prefix(word)?, own)));
        match known {
            Some((after, own)) if starts_word && !is_quoted && !is_name => {
                result += own;
                rest = after;
            }
            _ => {
                is_quoted ^= symbol == '"';
                result.push(symbol);
                rest = &rest[symbol.len_utf8()..];
            }
        }
    }
    result
}
