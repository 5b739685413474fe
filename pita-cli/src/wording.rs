//! Advice on a table names the methods of [`pita::Table`]. Here they become the command's options.

const OPTIONS: &[(&str, &str)] = &[
    ("`Scoring::keep`", "`--keep COLUMN`"),
    ("`Table::arity`", "`--facts NAME/ARITY=TABLE`"),
    ("`Table::atoms`", "`--csv atoms=COLUMN`"),
    ("`Table::certain`", "`--facts 1::NAME=TABLE`"),
    ("`Table::columns`", "`--facts 'NAME(COLUMN,...)=TABLE'`"),
    ("`Table::decimal`", "`--csv decimal=.` or `--csv decimal=,`"),
    ("`Table::header`", "`--csv header=yes` or `--csv header=no`"),
    ("`Table::numbers`", "`--csv numbers=COLUMN`"),
    ("`Table::probability`", "`--facts COLUMN::NAME=TABLE`"),
    ("`Table::separator`", "`--csv separator=CHARACTER`"),
    ("`Table::skip`", "`--csv skip=LINES`"),
    (", or decode it and call `Model::load_from`", ""),
];

pub fn with_options(message: &str) -> String {
    OPTIONS.iter().fold(message.to_owned(), |text, (rust, command)| text.replace(rust, command))
}
