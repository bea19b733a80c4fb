"""What a study is made of: fields, the interfaces, and the data that passes between parts."""
