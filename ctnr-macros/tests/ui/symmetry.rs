ctnr_macros::system! { runtime;
    system wrong {
        field V[_a];
        let strain[_a _b] symmetric = d(V[_a], _b);
    }
}

fn main() {}
