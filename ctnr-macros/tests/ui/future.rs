ctnr_macros::system! { runtime;
    system wrong {
        field u;
        field v;
        solve u from d(u, _0) = d(u, _0) / 2 + d(v, _0 _0 _0);
        solve v from d(v, _0) = 0;
    }
}

fn main() {}
