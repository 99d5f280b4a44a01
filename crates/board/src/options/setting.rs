//! Options by name and as text, for the command line, Python and stored runs.

use std::time::Duration;

use super::error::{OptionsError, OptionsErrorKind};

/// Describes one field of [`Options`](crate::Options).
#[derive(Clone, Copy, Debug)]
pub struct Setting {
    /// The field's name.
    pub name: &'static str,
    /// What it does.
    pub help: &'static str,
    /// A word that stands for its value in a manual. `None` if it is only on or off.
    pub placeholder: Option<&'static str>,
    /// The names that it takes, the default first, if it takes one of a few.
    pub choices: &'static [&'static str],
    /// Whether it is a limit, and not a part of the method.
    pub is_limit: bool,
}

/// The type of an option. [`Value::read`] takes back what [`Value::text`] gives.
pub(super) trait Value: Sized {
    const PLACEHOLDER: Option<&'static str>;
    const CHOICES: &'static [&'static str] = &[];

    fn read(text: &str) -> Result<Self, OptionsError>;
    fn text(&self) -> String;
}

/// Declares `Options` and, from the same lines, its access by name. A field's comment is its help.
macro_rules! options {
    (
        method { $($(#[doc = $help:literal])+ $name:ident: $kind:ty,)+ }
        limits { $($(#[doc = $limit_help:literal])+ $limit:ident: $limit_kind:ty,)+ }
    ) => {
        options!($(false, $($help)+, $name, $kind;)+ $(true, $($limit_help)+, $limit, $limit_kind;)+);
    };
    ($($is_limit:literal, $($help:literal)+, $name:ident, $kind:ty;)+) => {
        /// The method and the limits for each board. The default finds one optimal solution.
        #[derive(Clone, Debug, Default, PartialEq, Eq)]
        #[non_exhaustive]
        pub struct Options {
            $($(#[doc = $help])+ pub $name: $kind,)+
        }

        impl Options {
            /// Every field.
            pub const SETTINGS: &'static [Setting] = &[$(Setting {
                name: stringify!($name),
                help: concat!($($help),+).trim_ascii(),
                placeholder: <$kind as Value>::PLACEHOLDER,
                choices: <$kind as Value>::CHOICES,
                is_limit: $is_limit,
            }),+];

            /// Sets the field of this name from text. Call [`Options::check`] after the last.
            pub fn set(&mut self, name: &str, text: &str) -> Result<(), OptionsError> {
                match name {
                    $(stringify!($name) => self.$name = Value::read(text)?,)+
                    _ => return Err(OptionsError::one_of("an option", &[$(stringify!($name)),+])),
                }
                Ok(())
            }

            /// The name of each field that is not at its default, and text that
            /// [`Options::set`] reads as its value.
            pub fn values(&self) -> Vec<(&'static str, String)> {
                let usual = Options::default();
                let values =
                    [$((self.$name != usual.$name).then(|| (stringify!($name), self.$name.text()))),+];
                values.into_iter().flatten().collect()
            }

            /// Whether any limit is set.
            pub fn has_limit(&self) -> bool {
                let usual = Options::default();
                $($is_limit && self.$name != usual.$name)||+
            }
        }
    };
}
pub(super) use options;

/// Reads a number of seconds, or a time with a unit.
pub fn parse_duration(text: &str) -> Result<Duration, OptionsError> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.or_else(|| humantime::parse_duration(text).ok()).ok_or_else(|| {
        let message = "a time is a number of seconds, or has a unit: 500ms, 2s, 10m or 7d";
        OptionsError::new(OptionsErrorKind::Unreadable, message)
    })
}

impl<T: Value> Value for Option<T> {
    const PLACEHOLDER: Option<&'static str> = T::PLACEHOLDER;

    fn read(text: &str) -> Result<Self, OptionsError> {
        T::read(text).map(Some)
    }

    fn text(&self) -> String {
        self.as_ref().map(T::text).unwrap_or_default()
    }
}

impl Value for Duration {
    const PLACEHOLDER: Option<&'static str> = Some("TIME");

    fn read(text: &str) -> Result<Self, OptionsError> {
        parse_duration(text)
    }

    fn text(&self) -> String {
        humantime::format_duration(*self).to_string()
    }
}

/// For a type whose own `FromStr` and `Display` will do. `$error` words a failure to read some text.
macro_rules! value {
    ($kind:ty, $placeholder:expr, $choices:expr, $error:expr) => {
        impl Value for $kind {
            const PLACEHOLDER: Option<&'static str> = $placeholder;
            const CHOICES: &'static [&'static str] = $choices;

            fn read(text: &str) -> Result<Self, OptionsError> {
                text.parse().map_err(|error| $error(text, error))
            }

            fn text(&self) -> String {
                self.to_string()
            }
        }
    };
}
pub(super) use value;

value!(bool, None, &[], |text, _| unreadable(text, "true or false"));
value!(u32, Some("N"), &[], |text, _| unreadable(text, "a whole number in range"));
value!(u64, Some("N"), &[], |text, _| unreadable(text, "a whole number in range"));

fn unreadable(text: &str, noun: &str) -> OptionsError {
    OptionsError::new(
        OptionsErrorKind::Unreadable,
        format!("{} is not {noun}", text.escape_debug()),
    )
}
