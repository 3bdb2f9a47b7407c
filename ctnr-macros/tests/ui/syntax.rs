ctnr_macros::system! { runtime;
    system wrong {
        field u
        let v = 2 u;
        let w[_a] = d(u, _4);
    }
}

fn main() {}
