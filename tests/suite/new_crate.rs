//! `new`: where the crate takes ctnr from. `scripts/check_new.sh` builds one.

#[allow(dead_code)]
#[path = "../../build.rs"]
mod build_script;

use crate::common::{Sandbox, in_checkout};
use build_script::{Origin, origin};

fn dependency(sandbox: &Sandbox, folder: &str) -> String {
    let manifest = sandbox.read(&format!("{folder}/Cargo.toml"));
    let keys = manifest.lines().find_map(|line| line.strip_prefix("ctnr = { ")).unwrap();
    keys.strip_suffix(", default-features = false }").unwrap().into()
}

#[test]
fn a_new_crate_depends_on_the_checkout_that_built_the_binary() {
    let sandbox = Sandbox::new();
    sandbox.ok("new wave");
    let checkout = in_checkout("").canonicalize().unwrap();
    assert_eq!(dependency(&sandbox, "wave"), format!("path = {checkout:?}"));
    assert!(sandbox.read("wave/Cargo.lock").contains("ctnr-codegen"));
}

#[test]
fn a_git_url_is_written_without_credentials() {
    let sandbox = Sandbox::new();
    let urls = [
        ("https://git.invalid/a/ctnr.git", "https://git.invalid/a/ctnr.git"),
        ("https://me:secret@git.invalid:8443/ctnr", "https://git.invalid:8443/ctnr"),
        ("https://secret@git.invalid/ctnr", "https://git.invalid/ctnr"),
        ("https://me:se@cret@git.invalid/ctnr?token=secret#secret", "https://git.invalid/ctnr"),
        ("ssh://git:secret@git.invalid/ctnr", "ssh://git@git.invalid/ctnr"),
        ("file:///srv/a@b/ctnr", "file:///srv/a@b/ctnr"),
    ];
    for (number, (given, written)) in urls.into_iter().enumerate() {
        let made = sandbox.ok(&format!("new wave{number} --ctnr-git {given}"));
        assert_eq!(dependency(&sandbox, &format!("wave{number}")), format!("git = {written:?}"));
        assert!(!(made.out + &made.err).contains("secret"));
    }
}

#[test]
fn a_source_that_cannot_build_is_refused_and_nothing_is_written() {
    let sandbox = Sandbox::new();
    for url in ["ctnr", "git@git.invalid:ctnr", "https://", "https://me:secret/1@git.invalid/ctnr"]
    {
        let refused = sandbox.call(&format!("new wave --ctnr-git {url}"));
        assert_eq!(refused.status, 2, "{url}");
        assert!(refused.err.contains("https://HOST") && !refused.err.contains("secret"));
    }
    sandbox.write("package/Cargo.toml", "[package]\nname = \"ctnr\"");
    sandbox.fails("new wave --ctnr-path package", 2, &["not a checkout"]);
    sandbox.fails("new wave --ctnr-path . --ctnr-git file:///ctnr", 2, &["cannot be used with"]);
    assert!(!sandbox.path("wave").exists());
}

#[test]
fn the_build_tells_a_package_from_a_checkout_and_from_cargos_own() {
    let sandbox = Sandbox::new();
    let folder = "git/checkouts/ctnr-01/abc1234";
    let source = sandbox.path(folder);
    let write = |name: &str, text: &str| sandbox.write(&format!("{folder}/{name}"), text);
    write("Cargo.toml", "");
    assert_eq!(origin(&source), Origin::default());

    write("ctnr-codegen/Cargo.toml", "");
    assert_eq!(origin(&source).checkout, source.to_str().unwrap());

    write(".cargo-ok", "");
    assert_eq!(origin(&source), Origin::default());

    write(".git/HEAD", "ref: refs/heads/master\n");
    write(".git/refs/heads/master", "abc1234def\n");
    for description in ["\t", "not-for-merge\tbranch 'main' of "] {
        let line = format!("0123\t{description}https://me:secret@git.invalid/ctnr\n");
        sandbox.write("git/db/ctnr-01/FETCH_HEAD", line);
        let (url, revision) = ("https://git.invalid/ctnr".into(), "abc1234def".into());
        assert_eq!(origin(&source), Origin { url, revision, ..Origin::default() });
    }
}
