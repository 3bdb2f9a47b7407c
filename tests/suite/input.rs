//! Files as people save them, and mistakes as people make them.

use crate::common::{Sandbox, briefly, in_checkout};

const CASE: &str = "system = \"s.ctnr\"\n[grid]\ncells = [16]\nlower = [-1.0]\nupper = [1.0]\n[time]\nend = 1.0\n[solution.fields]\nu = \"sin(pi*(x - t))\"\n";
const SYSTEM: &str =
    "// φ\nsystem s {\n  field u;\n  solve u from d(u, _0 _0) - d(u, _1 _1) = 0;\n}\n";

#[test]
fn any_encoding_gives_the_clean_result() {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>()
    };
    type Save<'a> = &'a dyn Fn(&str) -> Vec<u8>;
    let ways: [Save; 8] = [
        &|text| text.into(),
        &|text| format!("\u{feff}{text}").into(),
        &|text| text.replace('\n', "\r\n").into(),
        &|text| utf16(&format!("\u{feff}{text}"), u16::to_le_bytes),
        &|text| utf16(&format!("\u{feff}{text}"), u16::to_be_bytes),
        &|text| utf16(text, u16::to_le_bytes),
        &|text| text.replace('-', "−").replace(" = ", "\u{a0}= ").into(),
        &|text| text.replace("1.0", "1").replace("16", "16.0").into(),
    ];
    let sandbox = Sandbox::new();
    let checksums = ways.map(|save| {
        sandbox.write("case.toml", save(CASE));
        sandbox.write("s.ctnr", save(SYSTEM));
        sandbox.ok("run case.toml --out out --overwrite");
        sandbox.json("out/summary.json")["checksum"].clone()
    });
    assert!(checksums.iter().all(|checksum| *checksum == checksums[0]));
    sandbox.write("s.ctnr", b"system s {\n// caf\xe9\n}");
    sandbox.fails("check s.ctnr", 2, &["line 2 is not UTF-8"]);
}

#[test]
fn mistakes_name_the_key_and_the_line() {
    let deep = format!("\"{}x{}\"", "(".repeat(5000), ")".repeat(5000));
    let mistakes: [(&str, &str, &[&str]); 14] = [
        ("cells", "cels", &["line 3", "unknown key `grid.cels`", "did you mean `cells`?"]),
        ("[time]", "[tme]", &["line 6", "did you mean `time`?"]),
        ("[16]", "[0]", &["line 3", "`grid.cells`"]),
        ("[16]", "[16, 4]", &["line 4", "`grid.lower`"]),
        ("[16]", "[1e13]", &["memory"]),
        ("[-1.0]", "[2]", &["line 5", "`grid.upper`"]),
        ("end = 1.0", "end = -1", &["line 7", "`time.end`"]),
        ("end = 1.0", "end = nan", &["line 7", "`time.end`"]),
        ("end = 1.0", "end = 1,5", &["line 7", "decimal point"]),
        ("u = ", "v = ", &["solution.fields.v", ":9:"]),
        ("sin(", "sni(", &["solution.fields.u", ":9:", "did you mean `sin`?"]),
        ("\"sin(pi*(x - t))\"", &deep, &["solution.fields.u", "limit of 256"]),
        ("sin(", "log(", &["`u` is not finite"]),
        ("[time]", "[boundary]\nx = \"outgoin\"\n[time]", &["line 7", "did you mean `outgoing`?"]),
    ];
    let sandbox = Sandbox::new();
    sandbox.write("s.ctnr", SYSTEM);
    for (right, wrong, words) in mistakes {
        sandbox.write("case.toml", CASE.replace(right, wrong));
        sandbox.fails("run case.toml --out out", 2, words);
    }
    sandbox.fails("run gauge_wave --out out --set grid.cells=[9000,9000,900] --set grid.lower=[0,0,0] --set grid.upper=[1,1,1]", 2, &["memory"]);
    sandbox.fails(
        "run gauge_wave --out out --set solution.amplitde=1",
        2,
        &["--set", "did you mean `amplitude`?"],
    );
    sandbox.fails(
        "run gauge_wave --out out --set gauge.lapse=harmonc",
        2,
        &["gauge.lapse", "did you mean `harmonic`?"],
    );
    sandbox.fails(
        "run gauge_wave --out out --set system=einstien",
        2,
        &["did you mean `einstein`?"],
    );
    sandbox.fails("run gauge_wave --out out --set solution.amplitude=2", 2, &["signature"]);
    assert!(!sandbox.path("out").exists());
}

#[test]
#[ignore = "long"]
fn every_case_in_the_checkout_is_built_in_and_starts() {
    let sandbox = Sandbox::new();
    let listed = sandbox.ok("list").out;
    for entry in std::fs::read_dir(in_checkout("cases")).unwrap().map(|entry| entry.unwrap().path())
    {
        let (name, text) = (
            entry.file_stem().unwrap().to_str().unwrap(),
            std::fs::read_to_string(&entry).unwrap(),
        );
        assert!(listed.contains(name));
        assert_eq!(sandbox.ok(&format!("show cases/{name}")).out, text);
        sandbox.ok(&format!("run {name} {}", briefly(&text, 0.05)));
    }
}

#[test]
fn every_command_has_help_with_an_example() {
    let sandbox = Sandbox::new();
    let help = sandbox.ok("--help").out;
    let commands = help
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .map_while(|line| line.split_whitespace().next());
    let commands: Vec<&str> = commands.filter(|command| *command != "help").collect();
    assert!(commands.len() >= 8);
    commands.iter().for_each(|command| {
        assert!(
            sandbox
                .ok(&format!("{command} --help"))
                .out
                .contains(&format!("Example:\n  ctnr {command}"))
        )
    });
}

#[test]
fn a_key_that_would_do_nothing_is_pointed_out() {
    let sandbox = Sandbox::new();
    let told = sandbox.ok("run formulas --set time.end=0 --set solution.amplitde=3").err;
    assert!(
        told.contains("no formula reads `solution.amplitde`") && told.lines().count() == 1,
        "{told}"
    );
    sandbox.fails(
        "run kasner --set gauge.lapse=harmonic --set options.lapse=geodesic",
        2,
        &["two choices for `lapse`"],
    );
}
