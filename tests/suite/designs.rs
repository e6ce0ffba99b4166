//! The flags that set the keys of a design file.

use serde_json::json;

use crate::common::{protograph, protograph_in};

#[test]
fn the_flags_set_and_clear_what_the_keys_do() {
    let folder = tempfile::tempdir().unwrap();
    let run = |line: &str| protograph_in(folder.path(), &line.split(' ').collect::<Vec<_>>());
    run("new a.toml --example c2 --punctured 2 --tail-biting --known-steps 1..9:4").ok();
    let roles = |line: &str| {
        let json = run(&format!("show {line} --format json")).ok().json();
        json!(["punctured", "tail_biting", "known_steps"].map(|key| &json["design"][key]))
    };
    assert_eq!(roles("a.toml"), json!([[2], true, [1, 5, 9]]));
    let cleared = roles("a.toml --punctured none --tail-biting=false --known-steps none");
    assert_eq!(cleared, json!([[], false, []]));
    run("show a.toml -L 8").refused("step 9");
    protograph(&["thresholds", "c1", "--tail-biting", "-w", "5"]).refused("2 consecutive steps");
}
