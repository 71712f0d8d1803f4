mod syntax; fn main(){}
