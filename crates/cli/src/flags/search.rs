//! The flags that choose a method and its limits. They follow from [`Options::SETTINGS`].

use std::str::FromStr;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::parser::ValueSource;
use clap::{Arg, ArgAction, ArgMatches, Command};
use taquin_board::{Metric, Options, OptionsError, Setting};

use crate::terminal::flag_names::with_flags;

/// The groups of options that a command may take, as bits.
pub(crate) const METRIC: u8 = 1;
pub(crate) const HEURISTIC: u8 = 2;
const OTHER_METHOD: u8 = 4;
pub(crate) const LIMITS: u8 = 8;

pub(crate) type SearchFlags = OptionFlags<{ METRIC | HEURISTIC | OTHER_METHOD | LIMITS }>;
pub(crate) type MetricFlag = OptionFlags<METRIC>;

/// A flag for each option of these groups.
#[derive(Default)]
pub(crate) struct OptionFlags<const GROUPS: u8> {
    /// Not yet checked.
    pub(crate) options: Options,
    /// The metric, if it was given. Otherwise a file of results may name it.
    pub(crate) metric: Option<Metric>,
}

impl<const GROUPS: u8> OptionFlags<GROUPS> {
    fn settings() -> impl Iterator<Item = &'static Setting> {
        let group = |setting: &Setting| match setting.name {
            // It takes solutions to grade, which only `verify` has.
            "grade" => 0,
            "metric" => METRIC,
            "heuristic" => HEURISTIC,
            _ if setting.is_limit => LIMITS,
            _ => OTHER_METHOD,
        };
        Options::SETTINGS.iter().filter(move |setting| group(setting) & GROUPS != 0)
    }
}

impl<const GROUPS: u8> clap::Args for OptionFlags<GROUPS> {
    fn augment_args(command: Command) -> Command {
        command.args(Self::settings().map(|setting| match GROUPS {
            METRIC => flag(setting),
            _ if setting.is_limit => flag(setting).help_heading("Limits for each board"),
            _ => flag(setting).help_heading("Search"),
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<const GROUPS: u8> clap::FromArgMatches for OptionFlags<GROUPS> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut flags = Self::default();
        flags.update_from_arg_matches(matches).map(|()| flags)
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        for &Setting { name, .. } in Self::settings() {
            if matches.value_source(name) == Some(ValueSource::CommandLine) {
                for text in matches.get_raw(name).into_iter().flatten() {
                    let set = self.options.set(name, &text.to_string_lossy());
                    set.map_err(|error| {
                        clap::Error::raw(clap::error::ErrorKind::InvalidValue, error)
                    })?;
                }
                self.metric = self.metric.or((name == "metric").then_some(self.options.metric));
            }
        }
        Ok(())
    }
}

/// Reads one of `names`, and lists them in the help and in completions.
pub(crate) fn one_of<T>(names: &'static [&'static str]) -> impl TypedValueParser<Value = T>
where
    T: FromStr<Err = OptionsError> + Clone + Send + Sync + 'static,
{
    PossibleValuesParser::new(names).try_map(|text| text.parse::<T>())
}

fn flag(&Setting { name, help, placeholder, choices, .. }: &Setting) -> Arg {
    let flag = Arg::new(name).long(name.replace('_', "-")).help(help.trim_end_matches('.'));
    let check = move |text: &str| {
        Options::default()
            .set(name, text)
            .map_err(|error| with_flags(&error.to_string()).into_owned())
    };
    match (placeholder, choices) {
        (None, _) => flag.action(ArgAction::SetTrue),
        (Some(word), []) => flag.value_name(word).value_parser(check),
        (Some(word), [usual, ..]) => {
            let flag = flag.value_name(word).value_parser(PossibleValuesParser::new(choices));
            flag.default_value(usual).ignore_case(true)
        }
    }
}
