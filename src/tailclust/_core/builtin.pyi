COSINE: object
PC: object
