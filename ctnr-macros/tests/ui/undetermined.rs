ctnr_macros::system! { runtime;
    system wrong {
        field u;
        field v;
        solve u from d(u, _0) - d(u, _0) = d(v, _0);
    }
}

fn main() {}
