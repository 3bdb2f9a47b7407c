//! Git URLs that are safe to write down. `build.rs` includes this file too.

/// The URL without a password, token, query or fragment; `None` if cargo couldn't fetch from it.
pub fn without_credentials(url: &str) -> Option<String> {
    let (scheme, rest) = url.split_once("://")?;
    let scheme = scheme.to_ascii_lowercase();
    if rest.contains(char::is_control) {
        return None;
    }

    let (authority, tail) = rest.split_at(rest.find(['/', '?', '#'])?);
    let path = tail.split(['?', '#']).next()?;
    let (login, host) = authority.rsplit_once('@').unwrap_or(("", authority));
    if scheme == "file" && !path.is_empty() {
        return Some(format!("file://{host}{path}"));
    }

    // A later `@` may end a password with a `/` in it, which would pass for a host and a path.
    if host.is_empty() || host.contains(' ') || path.is_empty() || tail.contains('@') {
        return None;
    }
    // Over SSH the user's name is part of the address. Elsewhere it is often a token.
    let user = login.split(':').next()?;
    match scheme.as_str() {
        "ssh" if !user.is_empty() => Some(format!("ssh://{user}@{host}{path}")),
        "ssh" | "https" | "http" | "git" => Some(format!("{scheme}://{host}{path}")),
        _ => None,
    }
}
