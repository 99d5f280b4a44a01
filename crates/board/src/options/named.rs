//! The names that enums have on the command line and in results.

/// Gives an enum its command-line names.
macro_rules! named {
    ($kind:ident, $noun:literal, $($variant:ident = $name:literal),+) => {
        impl $kind {
            /// Every value.
            pub const ALL: &'static [$kind] = &[$($kind::$variant),+];

            /// The name on the command line and in results.
            pub const fn name(self) -> &'static str {
                match self {
                    $($kind::$variant => $name),+
                }
            }
        }

        impl std::fmt::Display for $kind {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.name())
            }
        }

        impl $crate::options::Value for $kind {
            const PLACEHOLDER: Option<&'static str> = Some("NAME");
            const CHOICES: &'static [&'static str] = &[$($name),+];

            fn read(text: &str) -> Result<$kind, $crate::OptionsError> {
                text.parse()
            }

            fn text(&self) -> String {
                self.to_string()
            }
        }

        impl std::str::FromStr for $kind {
            type Err = $crate::OptionsError;

            fn from_str(text: &str) -> Result<$kind, Self::Err> {
                let found = $kind::ALL.iter().find(|value| value.name().eq_ignore_ascii_case(text));
                found.copied().ok_or_else(|| Self::Err::one_of($noun, &[$($name),+]))
            }
        }
    };
}
pub(crate) use named;
