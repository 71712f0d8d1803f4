mod syntax; mod model; mod analysis; fn main(){}
