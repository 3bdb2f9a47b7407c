//! Names and text in any script, as ASCII that pdfLaTeX can set with the AMS fonts.

/// The letters that have a command of their own. A name may also spell one out.
const GREEK: (&str, &str) = (
    "αβγδϵεζηθϑικϰλμνξπϖρϱσςτυϕφχψωϝΓΔΘΛΞΠΣΥΦΨΩ",
    "alpha beta gamma delta epsilon varepsilon zeta eta theta vartheta iota kappa varkappa lambda \
     mu nu xi pi varpi rho varrho sigma varsigma tau upsilon phi varphi chi psi omega digamma \
     Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega",
);

/// Greek letters with the shape of a Latin one. They stand upright, and so apart from it.
const UPRIGHT: (&str, &str) = ("ΑΒΕΖΗΙΚΜΝΟΡΤΧοϜϲϹϳ", "ABEZHIKMNOPTXoFcCj");

/// The Greek alphabets from U+1D6A8 on are all in this order.
const STYLED_GREEK: &str = "ΑΒΓΔΕΖΗΘΙΚΛΜΝΞΟΠΡϴΣΤΥΦΧΨΩ∇αβγδεζηθικλμνξοπρςστυφχψω∂ϵϑϰϕϱϖ";

/// Where the font `wncyr` has each of А to Я, and then of а to я.
const CYRILLIC: &[u8; 64] = b"ABVGDE\x11ZI\x12KLMNOPRSTUFHCQXW_Y^\x03\x10\x17\
    abvgde\x19zi\x1aklmnoprstufhcqxw\x7fy~\x0b\x18\x1f";

/// A combining mark, its command, the characters that have it built in, and those without it.
const ACCENTS: [(char, &str, &str, &str); 18] = [
    ('\u{300}', r"\grave", "ÀÈÌÒÙàèìòùǸǹẀẁỲỳ", "AEIOUaeiouNnWwYy"),
    (
        '\u{301}',
        r"\acute",
        "ÁÉÍÓÚÝáéíóúýĆćĹĺŃńŔŕŚśŹźǴǵΆΈΉΊΌΎΏΐάέήίΰόύώḰḱḾḿṔṕẂẃ",
        "AEIOUYaeiouyCcLlNnRrSsZzGgΑΕΗΙΟΥΩϊαεηιϋουωKkMmPpWw",
    ),
    ('\u{302}', r"\hat", "ÂÊÎÔÛâêîôûĈĉĜĝĤĥĴĵŜŝŴŵŶŷẐẑ", "AEIOUaeiouCcGgHhJjSsWwYyZz"),
    ('\u{303}', r"\tilde", "ÃÑÕãñõĨĩŨũṼṽẼẽỸỹ", "ANOanoIiUuVvEeYy"),
    ('\u{304}', r"\bar", "ĀāĒēĪīŌōŪūȲȳḠḡᾱῑῡ", "AaEeIiOoUuYyGgαιυ"),
    ('\u{305}', r"\overline", "", ""),
    ('\u{306}', r"\breve", "ĂăĔĕĞğĬĭŎŏŬŭ", "AaEeGgIiOoUu"),
    (
        '\u{307}',
        r"\dot",
        "ĊċĖėĠġİŻżȦȧȮȯḂḃḊḋḞḟḢḣṀṁṄṅṖṗṘṙṠṡṪṫẆẇẊẋẎẏ",
        "CcEeGgIZzAaOoBbDdFfHhMmNnPpRrSsTtWwXxYy",
    ),
    ('\u{308}', r"\ddot", "ÄËÏÖÜäëïöüÿŸΪΫϊϋЁёḦḧẄẅẌẍẗ", "AEIOUaeiouyYΙΥιυЕеHhWwXxt"),
    ('\u{30a}', r"\mathring", "ÅåŮůẘẙ", "AaUuwy"),
    ('\u{30b}', r"\overset{\prime\prime}", "ŐőŰű", "OoUu"),
    (
        '\u{30c}',
        r"\check",
        "ČčĎďĚěĽľŇňŘřŠšŤťŽžǍǎǏǐǑǒǓǔǦǧǨǩǰȞȟ",
        "CcDdEeLlNnRrSsTtZzAaIiOoUuGgKkjHh",
    ),
    (
        '\u{323}',
        r"\underset{\cdot}",
        "ḄḅḌḍḤḥḲḳḶḷṂṃṆṇṚṛṢṣṬṭṾṿẈẉẒẓẠạẸẹỊịỌọỤụỴỵ",
        "BbDdHhKkLlMmNnRrSsTtVvWwZzAaEeIiOoUuYy",
    ),
    ('\u{326}', r"\underset{,}", "ȘșȚț", "SsTt"),
    (
        '\u{327}',
        r"\underset{\smash{\raisebox{1ex}{\c{}}}}",
        "ÇçĢģĶķĻļŅņŖŗŞşŢţȨȩḐḑḨḩ",
        "CcGgKkLlNnRrSsTtEeDdHh",
    ),
    ('\u{328}', r"\underset{\scriptscriptstyle c}", "ĄąĘęĮįŲųǪǫ", "AaEeIiUuOo"),
    ('\u{331}', r"\underline", "ḆḇḎḏḴḵḺḻṈṉṞṟṮṯẔẕẖ", "BbDdKkLlNnRrTtZzh"),
    ('\u{332}', r"\underline", "", ""),
];

/// Further marks on one letter are shown by their codes, because TeX limits nesting.
const MOST_ACCENTS: usize = 3;

/// A longer word may be broken across lines.
const LONGEST_WORD: usize = 30;

/// Text with nothing that LaTeX would act on.
pub fn latex_text(text: &str) -> String {
    let mut written = String::new();
    let mut word = 0;
    for (base, accents) in letters(text) {
        word = if base == ' ' { 0 } else { word + 1 };
        if word > LONGEST_WORD {
            written += r"\allowbreak{}";
        }
        written += &match base {
            _ if !accents.is_empty() => format!(r"\ensuremath{{{}}}", upright(base, &accents)),
            '_' | '&' | '%' | '$' | '#' | '{' | '}' => format!(r"\{base}"),
            '\\' | '^' | '~' | '<' | '>' | '|' | '"' => {
                format!(r"\texttt{{\char{}}}", u32::from(base))
            }
            ' '..='~' => base.to_string(),
            _ => format!(r"\ensuremath{{{}}}", glyph(base)),
        };
    }
    written
}

/// A name in mathematics. What follows a letter and `_` is a subscript, as in `φ_1`.
pub fn symbol(name: &str) -> String {
    if let Some((stem, subscript)) = name.split_once('_')
        && let Some(stem) = single_letter(stem)
        && (1..=8).contains(&subscript.chars().count())
    {
        // Upright, so that it doesn't pass for an index.
        let subscript = spelled(subscript).unwrap_or_else(|| word(subscript));
        return format!("{{{stem}_{{{subscript}}}}}");
    }
    whole_symbol(name)
}

/// A name in mathematics, with no subscript that could run into its indices.
pub fn whole_symbol(name: &str) -> String {
    single_letter(name).unwrap_or_else(|| word(name))
}

fn single_letter(name: &str) -> Option<String> {
    match &letters(name)[..] {
        [(base, accents)] if base.is_ascii_alphabetic() && accents.is_empty() => Some(name.into()),
        [(base, accents)] => Some(format!("{{{}}}", accented(*base, accents))),
        _ => spelled(name).map(|command| format!("{{{command}}}")),
    }
}

/// The Greek letter that a name spells out.
pub fn greek(name: &str) -> Option<char> {
    GREEK.0.chars().zip(GREEK.1.split(' ')).find(|pair| pair.1 == name).map(|pair| pair.0)
}

fn spelled(name: &str) -> Option<String> {
    greek(name).map(|_| format!(r"\{name}"))
}

fn word(name: &str) -> String {
    let letters: Vec<String> =
        letters(name).iter().map(|(base, accents)| accented(*base, accents)).collect();
    // A line can't break inside a group, and a code is as wide as several letters.
    let piece = if name.is_ascii() { LONGEST_WORD } else { LONGEST_WORD / 5 };
    let pieces: Vec<String> =
        letters.chunks(piece).map(|piece| format!(r"\mathrm{{{}}}", piece.concat())).collect();
    pieces.join(r"\allowbreak")
}

/// Each character, with the commands of the accents on it.
fn letters(text: &str) -> Vec<(char, Vec<&'static str>)> {
    let mut letters: Vec<(char, Vec<&str>)> = Vec::new();
    for c in text.chars() {
        if let Some(accent) = ACCENTS.iter().find(|accent| accent.0 == c)
            && let Some((base, accents)) = letters.last_mut()
            && base.is_alphanumeric()
            && accents.len() < MOST_ACCENTS
        {
            accents.push(accent.1);
        } else {
            letters.push(decomposed(c));
        }
    }
    letters
}

fn decomposed(c: char) -> (char, Vec<&'static str>) {
    for (_, command, with, without) in ACCENTS {
        if let Some(base) = translated(c, (with, without)) {
            let (base, mut accents) = decomposed(base);
            accents.push(command);
            return (base, accents);
        }
    }
    (c, Vec::new())
}

fn translated(c: char, (from, to): (&str, &str)) -> Option<char> {
    from.chars().zip(to.chars()).find(|pair| pair.0 == c).map(|pair| pair.1)
}

fn upright(base: char, accents: &[&str]) -> String {
    format!(r"\mathrm{{{}}}", accented(base, accents))
}

fn accented(base: char, accents: &[&str]) -> String {
    accents.iter().fold(glyph(base), |inner, accent| format!("{accent}{{{inner}}}"))
}

/// One character in mathematics. One that the fonts lack is shown by its code, in a box.
fn glyph(c: char) -> String {
    if c.is_ascii_alphanumeric() {
        return c.into();
    }
    if let Some((_, name)) = GREEK.0.chars().zip(GREEK.1.split(' ')).find(|pair| pair.0 == c) {
        return format!(r"{{\{name}}}");
    }
    if let Some(latin) = translated(c, UPRIGHT) {
        return format!(r"\mathrm{{{latin}}}");
    }
    if let Some(command) = special(c) {
        return format!("{{{command}}}");
    }
    if ('А'..='я').contains(&c) {
        return format!(r"\cyrillic{{{}}}", CYRILLIC[c as usize - 'А' as usize]);
    }
    styled(c).unwrap_or_else(|| format!(r"\codepoint{{{:04X}}}", u32::from(c)))
}

fn special(c: char) -> Option<&'static str> {
    Some(match c {
        '_' => r"\_",
        '\u{b5}' => r"\mu",
        '\u{2126}' => r"\Omega",
        '\u{212a}' => r"\mathrm{K}",
        '\u{212b}' => r"\mathring{A}",
        'ϐ' => r"\beta",
        'ϴ' => r"\varTheta",
        'ϒ' => r"\varUpsilon",
        'ħ' => r"\hbar",
        'ℏ' => r"\hslash",
        'ℎ' => "h",
        'ℓ' => r"\ell",
        'ℵ' | 'א' => r"\aleph",
        'ℶ' | 'ב' => r"\beth",
        'ℷ' | 'ג' => r"\gimel",
        'ℸ' | 'ד' => r"\daleth",
        'ð' => r"\eth",
        'ı' => r"\imath",
        'ȷ' => r"\jmath",
        'ß' => r"\text{\ss}",
        'æ' => r"\text{\ae}",
        'Æ' => r"\text{\AE}",
        'œ' => r"\text{\oe}",
        'Œ' => r"\text{\OE}",
        'ø' => r"\text{\o}",
        'Ø' => r"\text{\O}",
        'ł' => r"\text{\l}",
        'Ł' => r"\text{\L}",
        '−' | '–' => "-",
        _ => return None,
    })
}

/// Unicode's mathematical alphabets, such as 𝐁, ℒ and 𝜙.
fn styled(c: char) -> Option<String> {
    let older = [
        ("mathcal", ("ℬℰℱℋℐℒℳℛ", "BEFHILMR")),
        ("mathfrak", ("ℭℌℑℜℨ", "CHIRZ")),
        ("mathbb", ("ℂℍℕℙℚℝℤ", "CHNPQRZ")),
    ];
    for (font, table) in older {
        if let Some(latin) = translated(c, table) {
            return Some(format!(r"\{font}{{{latin}}}"));
        }
    }

    if ('\u{1d6a8}'..='\u{1d755}').contains(&c) {
        let position = c as usize - 0x1d6a8;
        let plain = glyph(STYLED_GREEK.chars().nth(position % 58)?);
        let is_bold = position / 58 != 1;
        return Some(if is_bold { format!(r"\boldsymbol{{{plain}}}") } else { plain });
    }

    let position = (c as usize).checked_sub(0x1d400)?;
    let latin = ('A'..='Z').chain('a'..='z').nth(position % 52)?;
    let font = match position / 52 {
        0 => "mathbf",
        1 => "mathnormal",
        2 => "boldsymbol",
        3 if latin.is_ascii_uppercase() => "mathcal",
        5 => "mathfrak",
        6 if latin.is_ascii_uppercase() => "mathbb",
        8 => "mathsf",
        12 => "mathtt",
        _ => return None,
    };
    Some(format!(r"\{font}{{{latin}}}"))
}
