ctnr_macros::system! { runtime;
    system wrong {
        let a = b + 1;
        let b = 2 * a;
    }
}

fn main() {}
