"""The workbooks of a project of `init`: rotas of people by days, and what stands around them."""
