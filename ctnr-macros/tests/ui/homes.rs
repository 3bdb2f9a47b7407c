ctnr_macros::system! { runtime;
    system wrong {
        field u;
        solve u from d(u, _0) + d(u, _1) = 0;
    }
}

fn main() {}
