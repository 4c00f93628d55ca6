fn main() {
    // `sqlx::migrate!` cannot tell Cargo that a new file in these folders changes the crate.
    println!("cargo::rerun-if-changed=sqlite");
    println!("cargo::rerun-if-changed=postgres");
}
