# format: 1
keep: {}
replan: {}
