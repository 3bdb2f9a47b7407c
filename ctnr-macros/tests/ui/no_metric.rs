ctnr_macros::system! { runtime;
    system wrong {
        field V[^a];
        let lowered[_a] = V[_a];
        let divergence = D(V[^a], _a);
    }
}

fn main() {}
