# Without this, pyswarms writes report.log and replaces the root logger's handlers.
version: 1
incremental: true
