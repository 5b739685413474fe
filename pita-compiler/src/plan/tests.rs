//! The rules that clauses become.

use super::Step;
use crate::check::Call;
use crate::testing::{messages, plan_text};

/// The rules of the program's own clauses, one a line, with a choice's key in braces.
fn rules(text: &str) -> String {
    let (plan, read) = plan_text(text);
    let terms = &read.text.terms;
    let mut lines = Vec::new();
    for rule in &plan.rules {
        let clause = &plan.program.clauses[rule.clause];
        if clause.in_library || (rule.steps.is_empty() && terms.is_ground(rule.heads[0].term)) {
            continue;
        }
        let write = |&term: &_| terms.write(term, &read.operators, &clause.names);
        let name = |var: &crate::term::Var| terms.symbols.text(clause.names[var.index()]);
        let call = |call: &Call| {
            let args: Vec<_> = terms.args(call.term).iter().map(write).collect();
            let name = terms.symbols.text(plan.program.predicates[call.pred.index()].name);
            format!("{name}({})", args.join(","))
        };
        let step = |step: &Step| match step {
            Step::Call(callee) | Step::Meta { call: callee, .. } => call(callee),
            Step::Not(callee) => format!("not {}", call(callee)),
            Step::RequireGround(var) => format!("need {}", name(var)),
            Step::Inspect(var) => format!("inspect {}", name(var)),
            Step::Builtin { term, negated, .. } => {
                format!("{}{}", "not ".repeat(*negated as usize), write(term))
            }
            Step::AsWritten(wanted) => if *wanted { "as written" } else { "linear" }.to_owned(),
            Step::NameChoice(_) => "name the choice".to_owned(),
        };
        let heads: Vec<_> = rule.heads.iter().map(call).collect();
        let mut steps: Vec<_> = rule.steps.iter().map(step).collect();
        steps.extend(
            rule.key
                .iter()
                .map(|key| format!("{{{}}}", key.iter().map(name).collect::<Vec<_>>().join(","))),
        );
        lines.push(format!("{} :- {}", heads.join("; "), steps.join(", ")));
    }
    assert_eq!(messages(read), [""; 0]);
    lines.join("\n")
}

const FACTS: &str = "q(1). r(1,2). ";

#[track_caller]
fn assert_rules(text: &str, expected: &[&str]) {
    assert_eq!(rules(&format!("{FACTS}{text}")), expected.join("\n"));
}

#[test]
fn a_negation_needs_only_what_is_used_later() {
    assert_rules(
        "p(X) :- r(Y, Z), \\+ r(X, Y), \\+ r(Z, _), \\+ X == Z.",
        &["p(X) :- r(Y,Z), need X, not r(X,Y), need Z, not r(Z,_), not X == Z"],
    );
}

#[test]
fn a_double_negation_is_not_the_goal_itself() {
    assert_rules(
        "p(X) :- X = Y, \\+ \\+ Y = 1.",
        &["p (negation 5)(Y) :- not Y = 1", "p(X) :- X = Y, not p (negation 5)(Y)"],
    );
}

#[test]
fn a_disjunction_exports_what_is_shared_or_tells_choices_apart() {
    assert_rules(
        "p :- r(X, _) ; q(X).",
        &[
            "p (disjunction 5)() :- r(X,_)",
            "p (disjunction 5)() :- q(X)",
            "p() :- p (disjunction 5)()",
        ],
    );
    assert_rules(
        "0.5::p :- r(X, X) ; q(X), \\+ r(X, _).",
        &[
            "p (disjunction 5)(X) :- r(X,X)",
            "p (disjunction 5)(X) :- q(X), not r(X,_)",
            "p() :- p (disjunction 5)(X), {X}",
        ],
    );
}

#[test]
fn a_condition_commits_only_if_it_can_bind() {
    assert_rules(
        "p :- ( q(_) -> true ; q(2) ).",
        &[
            "p (holds 6)() :- q(_)",
            "p (if-then-else 5)() :- p (holds 6)()",
            "p (if-then-else 5)() :- not q(_), q(2)",
            "p() :- p (if-then-else 5)()",
        ],
    );
    assert_rules("p(Y) :- once(q(X)), Y is X.", &["p(Y) :- $once(q(X)), Y is X"]);
    assert_rules(
        "p(X) :- once(r(X, _)).",
        &[
            "p (first solution 5)(X) :- ground(X), r(X,_)",
            "p (first solution 5)(X) :- not ground(X), $once(r(X,_))",
            "p(X) :- p (first solution 5)(X)",
        ],
    );
}

#[test]
fn a_long_run_of_ground_literals_becomes_a_ground_clause() {
    let run = ["q(1), not q(2)"; 4].join(", ");
    assert_rules(
        &format!("p(X) :- q(X), {run}, r(X,_)."),
        &[&format!("p (conjunction 5)() :- {run}"), "p(X) :- q(X), p (conjunction 5)(), r(X,_)"],
    );
}

#[test]
fn a_doubly_recursive_closure_becomes_linear() {
    assert_rules(
        "p(K,X,Y) :- r(X,Y), q(K). p(K,X,Y) :- p(K,Z,Y), p(K,X,Z).",
        &[
            "p(K,X,Y) :- linear, p (step)(K,X,Y)",
            "p(K,X,Y) :- as written, p (step)(K,X,Y)",
            "p(K,X,Y) :- as written, p(K,Z,Y), p(K,X,Z)",
            "p (step)(K,X,Y) :- r(X,Y), q(K)",
            "p(K,X,Y) :- linear, p(K,Z,Y), p (step)(K,X,Z)",
        ],
    );
    assert_rules(
        "p(X,Y) :- q(X), q(Y). p(X,Y) :- p(Y,X). p(X,Y) :- r(X,Y). p(X,Y) :- p(X,Z), p(Z,Y).",
        &[
            "p (step)(X,Y) :- p (arc)(X,Y)",
            "p (arc)(X,Y) :- p (first steps)(X,Y)",
            "p(X,Y) :- linear, p (step)(X,Y)",
            "p(X,Y) :- as written, p (first steps)(X,Y)",
            "p(X,Y) :- as written, p(Y,X)",
            "p (first steps)(X,Y) :- q(X), q(Y)",
            "p (step)(X,Y) :- p (arc)(Y,X)",
            "p (arc)(X,Y) :- r(X,Y)",
            "p(X,Y) :- linear, p(X,Z), p (step)(Z,Y)",
        ],
    );
    // Swapping other arguments than the ends of the path does not reverse it.
    let swapped = rules("p(K,X,Y) :- p(X,K,Y). p(K,X,Y) :- p(K,X,Z), p(K,Z,Y).");
    assert!(swapped.contains("p (step)(K,X,Y) :- p(X,K,Y)"), "{swapped}");
    for other in [
        "p(X,Y) :- p(X,Z), p(Y,Z).",
        "p(X,Y) :- p(X,Z), p(W,Y).",
        "p(X,X) :- p(X,Z), p(Z,X).",
        "p(X,Y) :- p(X,Y), p(Y,Y).",
        "p(X,Y) :- p(X,Z), p(Z,Y), q(Y).",
        "0.5::p(X,Y) :- p(X,Z), p(Z,Y).",
        ":- input(p/2). p(X,Y) :- p(X,Z), p(Z,Y).",
    ] {
        assert!(!rules(&format!("{FACTS}{other}")).contains("step"), "{other}");
    }
}

#[test]
fn a_closure_may_carry_any_terms() {
    assert_rules(
        "t(X,a,Y) :- r(X,Y). t(X,a,Y) :- t(X,a,Z), t(Z,a,Y). t(X,L,X) :- q(X), q(L).
         t(X,f(K),Y) :- t(Z,f(K),Y), t(X,f(K),Z).",
        &[
            "t (step)(X,_,Y) :- t (first steps)(X,_,Y)",
            "t (step)(X,_,Y) :- t (first steps)(X,_,Y)",
            "t(X,_,Y) :- linear, t (step)(X,_,Y)",
            "t(X,_,Y) :- as written, t (first steps)(X,_,Y)",
            "t(X,a,Y) :- as written, t(X,a,Z), t(Z,a,Y)",
            "t(X,_,Y) :- as written, t (first steps)(X,_,Y)",
            "t(X,f(K),Y) :- as written, t(Z,f(K),Y), t(X,f(K),Z)",
            "t (first steps)(X,a,Y) :- r(X,Y)",
            "t(X,a,Y) :- linear, t(X,a,Z), t (step)(Z,a,Y)",
            "t (first steps)(X,L,X) :- q(X), q(L)",
            "t(X,f(K),Y) :- linear, t(Z,f(K),Y), t (step)(X,f(K),Z)",
        ],
    );
    let reversed =
        rules("t(X,a,Y) :- t(X,a,Z), t(Z,a,Y). t(X,a,Y) :- t(Y,a,X). t(X,b,Y) :- t(Y,b,X).");
    assert!(reversed.contains("t (step)(X,a,Y) :- t (arc)(Y,a,X)"), "{reversed}");
    assert!(reversed.contains("t (arc)(X,b,Y) :- t(Y,b,X)"), "{reversed}");
    for other in [
        "t(X,a,Y) :- t(X,a,Z), t(Z,b,Y).",
        "t(X,a,Y) :- t(X,b,Z), t(Z,b,Y).",
        "t(X,1,Y) :- t(X,1,Z), t(Z,1.0,Y).",
        "t(X,f(X),Y) :- t(X,f(X),Z), t(Z,f(X),Y).",
        "t(X,f(Z),Y) :- t(X,f(Z),Z), t(Z,f(Z),Y).",
        "t(X,a,Y) :- t(X,a,c), t(c,a,Y).",
        "t(c,a,Y) :- t(c,a,Z), t(Z,a,Y).",
    ] {
        assert!(!rules(other).contains("step"), "{other}");
    }
}

#[test]
fn a_closure_may_have_guards_and_ends_within_terms() {
    for (text, linear) in [
        (
            "t(X,L,Y) :- t(L,is,closed), t(X,L,Z), q(L), t(Z,L,Y).",
            "t(X,L,Y) :- linear, t(L,is,closed), t(X,L,Z), q(L), t (step)(Z,L,Y)",
        ),
        (
            "t(X,L,Y) :- t(X,L,Z), q(Z), t(Z,L,Y).",
            "t(X,L,Y) :- linear, t(X,L,Z), q(Z), t (step)(Z,L,Y)",
        ),
        (
            "h(f(X,Y)) :- h(f(X,Z)), h(f(Z,Y)). h(g(X,Y)) :- h(g(X,Z)), h(g(Z,Y)).",
            "h(g(X,Y)) :- linear, h(g(X,Z)), h (step)(g(Z,Y))",
        ),
        (
            "h(f(X,Y)) :- h(f(X,Z)), h(f(Z,Y)). h(f(X,Y)) :- h(f(Y,X)).",
            "h (step)(f(X,Y)) :- h (arc)(f(Y,X))",
        ),
    ] {
        let rules = rules(&format!("{FACTS}{text}"));
        assert!(rules.contains(linear), "{rules}");
    }
    for other in [
        "t(X,L,Y) :- q(X), t(X,L,Z), t(Z,L,Y).",
        "t(X,L,Y) :- t(X,L,Z), t(Z,L,Y), X \\== Y.",
        "h(f(X,Y)) :- h(g(X,Z)), h(f(Z,Y)).",
        "h(f(X,Y),X) :- h(f(X,Z),X), h(f(Z,Y),X).",
    ] {
        assert!(!rules(&format!("{FACTS}{other}")).contains("step"), "{other}");
    }
}

#[test]
fn only_a_certain_predicate_with_one_last_call_on_a_part_is_a_walk() {
    let walks = |text: &str| {
        let (plan, _) = plan_text(&format!("{FACTS}{text}"));
        let own = plan.program.predicates.iter().zip(&plan.traits);
        let mut own = own.filter(|(p, _)| matches!(p.role, crate::check::Role::Own));
        own.find_map(|(_, traits)| traits.descends)
    };
    assert_eq!(walks("p(X,[X|_]). p(X,[Y|T]) :- X \\== Y, p(X,T)."), Some(1));
    for other in [
        "p(X,T) :- p(X,T).",
        "p(X,[_|T]) :- p(T,X).",
        "p(X,[_|T]) :- p(X,T), X > 0.",
        "p(X,[_|T]) :- \\+ q(X), p(X,T).",
        "p(X,[_|T]) :- p(X,T). p(X,[H|_]) :- p(X,H).",
        "p(X,[_|T]) :- p(X,T). p(X,[]) :- q(X).",
        "p(X,[_|T]) :- p(X,T). 0.5::p(_,[]).",
    ] {
        assert_eq!(walks(other), None, "{other}");
    }
}

#[test]
fn only_what_a_growing_call_can_reach_is_guarded() {
    assert_rules(
        "p(X) :- p(f(X)), t(X). t(X) :- X = g(Y), \\+ r(Y, _), Y \\== a, _ is Y. u(X) :- var(X).",
        &[
            "p(X) :- p(f(X)), t(X)",
            "t(X) :- X = g(Y), need Y, inspect Y, not r(Y,_), inspect Y, Y \\== a, _ is Y",
            "u(X) :- var(X)",
        ],
    );
}

#[test]
fn traits_are_inherited() {
    let (plan, read) = plan_text(
        "fact(1). 0.5::coin. :- input(edge/2).
         sure(X) :- fact(X), \\+ fact(2), findall(Y, fact(Y), _).
         heads :- \\+ coin.
         path(X,Y) :- edge(X,Y) ; path(X,Z), edge(Z,Y).
         liar :- \\+ liar.
         count(0). count(N) :- count(M), next(M, N). next(M, N) :- N is M + 1.
         any(G) :- G.",
    );
    let having = |has: fn(&super::Traits) -> bool| {
        let own = plan.program.predicates.iter().zip(&plan.traits);
        let own =
            own.filter(|(p, traits)| matches!(p.role, crate::check::Role::Own) && has(traits));
        own.map(|(p, _)| read.text.terms.symbols.text(p.name)).collect::<Vec<_>>()
    };
    assert_eq!(having(|traits| traits.uncertain), ["edge", "coin", "heads", "path", "liar", "any"]);
    assert_eq!(having(|traits| traits.grows), ["count", "any"]);
}

#[test]
fn a_call_looks_ahead_only_past_safe_calls_to_a_cheap_one() {
    let looks_ahead = |text: &str| {
        let (plan, read) = plan_text(&format!("a(1). e(1,2). {text}"));
        let rule = plan.rules.last().expect("the program has rules");
        let mut known = Vec::new();
        read.text.terms.each_var(rule.heads[0].term, &mut |var, _| known.push(var));
        let is_met = |var| known.contains(&var);
        super::Lookahead::find(&rule.steps, &is_met, &plan.traits, &read.text.terms).is_some()
    };
    for filtered in [
        "p(X) :- a(Y), e(X,Y).",
        "v(X,Y) :- e(Y,X), a(X). p(X) :- a(Y), X \\== Y, v(X,Y).",
        "p(X) :- a(Y), p(X), e(X,Y).",
    ] {
        assert!(looks_ahead(filtered), "{filtered}");
    }
    for other in [
        "p(X) :- a(X), e(X,_).",
        "p(X) :- a(Y), p(Y), e(X,Y).",
        "p(X) :- a(Y), Y > 0, e(X,Y).",
        "q(Y) :- Y > 0. p(X) :- a(Y), q(Y), e(X,Y).",
        "0.5::v(X,Y). p(X) :- a(Y), v(X,Y).",
        "v(X,Y) :- e(X,Z), e(Z,Y). p(X) :- a(Y), v(X,Y).",
        "v(X,Y) :- e(X,Y). v(X,Y) :- v(Y,X). p(X) :- a(Y), v(X,Y).",
    ] {
        assert!(!looks_ahead(other), "{other}");
    }
    let views: String = (0..20).map(|key| format!("v(X,{key}) :- a(X). ")).collect();
    assert!(!looks_ahead(&format!("{views} p(X) :- a(Y), v(X,Y).")));
}
