"""Where a row's loss distribution comes from. Each module declares one basis with `register`."""
