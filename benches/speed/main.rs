//! Speed against plain baselines, measured in the same run: `cargo bench [-- GROUP...]`.

mod awgn;
mod codec;
mod codes;
mod designs;
mod floor;
mod growth;
mod measure;
mod optimiser;
mod responses;
mod search;
mod simulation;
mod stream;
mod tables;
mod thresholds;

fn main() {
    let groups: [(&str, fn()); 13] = [
        ("thresholds", thresholds::run),
        ("tables", tables::run),
        ("responses", responses::run),
        ("awgn", awgn::run),
        ("growth", growth::run),
        ("codes", codes::run),
        ("codec", codec::run),
        ("stream-codec", codec::streams),
        ("floor", floor::run),
        ("simulation", simulation::run),
        ("streams", stream::run),
        ("search", search::run),
        ("optimiser", optimiser::run),
    ];
    let chosen: Vec<String> = std::env::args()
        .skip(1)
        .filter(|word| !word.starts_with('-'))
        .collect();
    for (name, run) in groups {
        if chosen.is_empty() || chosen.iter().any(|word| word == name) {
            println!("\n== {name}");
            measure::on_threads(1, run);
        }
    }
}
