format: 1
name: policies
instances: [tiny]
uncertainty: {notice_days: 1}
replications: 2
algorithms: {keep: {}, replan: {}}
