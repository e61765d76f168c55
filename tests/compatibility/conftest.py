collect_ignore = ["release"]  # its plugin's tests run in a process that has the plugin installed
