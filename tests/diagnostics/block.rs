pita::lpad! {
    0.5::forgot_the_module.
}

pita::lpad! {
    mod missing;
    include "models/absent.pl";
    rule :- defined_in_the_file.
}

fn main() {
    let _ = missing::rule();
}
