//! The settings of an unfinished run of 0.2.0, which are four lines of prose.

use taquin_board::Options;

use super::settings::{INPUT, STREAM, Settings};

/// The flags that its line `input` may have, in their order there, and then those of `form`.
const INPUT_FLAGS: &str = "board column encoding pairs from-moves random seed scramble length size";
const FORM_FLAGS: &str = "format moves runs ordered";

/// `None` if they cannot be read.
pub(super) fn from_prose(Settings(prose): &Settings) -> Option<Settings> {
    let mut values = vec![("goal".to_owned(), prose.get("goal")?.clone())];
    let (mut input, mut files) = (prose.get("input")?.as_str(), Vec::new());
    while let Some((rest, file)) = last_file(input) {
        input = rest.strip_suffix(' ').unwrap_or(rest);
        files.insert(0, file);
    }
    values.extend((!files.is_empty()).then(|| (INPUT.to_owned(), files.join(" "))));
    for (line, flags) in [(input, INPUT_FLAGS), (prose.get("form")?, FORM_FLAGS)] {
        // From the right: the board and the column come first, and their text may look like a flag.
        let mut line = format!(" {line}");
        for flag in flags.rsplit(' ') {
            let Some(start) = line.rfind(&format!(" {DASHES}{flag}")) else { continue };
            let found = line.split_off(start);
            let value = match (flag, found[1..].split_once(' ').map_or("true", |(_, value)| value))
            {
                ("board", quoted) => quoted.strip_prefix('\'')?.strip_suffix('\'')?,
                ("encoding", debug) => debug.split('"').nth(1)?,
                (_, value) => value,
            };
            values.push((flag.replace('-', "_"), value.to_owned()));
        }
    }
    let mut options = Options::default();
    for (place, part) in prose.get("method")?.split(", ").enumerate() {
        let (name, value) = match part.strip_prefix(DASHES) {
            Some(flag) => flag.split_once(' ').unwrap_or((flag, "true")),
            None => (if place == 0 { "algorithm" } else { "heuristic" }, part),
        };
        options.set(&name.replace('-', "_"), value).ok()?;
    }
    values.extend(options.values().into_iter().map(|(name, value)| (name.to_owned(), value)));
    Some(Settings(values.into_iter().collect()))
}

const DASHES: &str = "--";

/// The text before the last file that `input` describes, and that file's checksum.
fn last_file(input: &str) -> Option<(&str, &str)> {
    let checksum =
        || input.rsplit_once("a file with the checksum ").filter(|(_, sum)| sum.len() == 16);
    input.strip_suffix("a stream").map(|rest| (rest, STREAM)).or_else(checksum)
}

#[cfg(test)]
mod tests {
    use serde_json::{from_value, json};

    use super::from_prose;

    #[test]
    fn every_flag_of_the_prose_becomes_its_value() {
        let prose = json!({
            "input": "--column a --b --encoding Encoding(Encoding { name: \"Shift_JIS\", .. }) --pairs --from-moves tile \
                      --size 4x3 a file with the checksum 0123456789abcdef a stream",
            "goal": "first",
            "method": "ida, linear-conflict, --solutions all, --metric stm, --first-moves, \
                       --timeout 1.000000001s, --max-nodes 7, --max-length 9",
            "form": "--format csv --moves tile --runs --ordered",
        });
        let values = json!({
            "input": "0123456789abcdef stream", "column": "a --b", "encoding": "Shift_JIS",
            "pairs": "true", "from_moves": "tile", "size": "4x3", "goal": "first",
            "heuristic": "linear-conflict", "solutions": "all", "first_moves": "true",
            "timeout": "1s 1ns", "max_nodes": "7", "max_length": "9",
            "format": "csv", "moves": "tile", "runs": "true", "ordered": "true",
        });
        assert_eq!(from_prose(&from_value(prose).unwrap()), from_value(values).ok());

        for (input, name, value) in [
            ("--board '1 2/3 --'", "board", "1 2/3 --"),
            ("--random 5 --seed 3 --length 4..6", "length", "4..6"),
        ] {
            let method = "beam, --timeout 1.5µs";
            let prose = json!({ "input": input, "goal": "last", "method": method, "form": "" });
            let values = from_prose(&from_value(prose).unwrap()).unwrap().0;
            assert_eq!((&*values[name], &*values["timeout"]), (value, "1us 500ns"));
            assert!(!values.contains_key("input"));
        }
    }
}
