owl_test(cli SOURCES cgroup_test.cpp signals_test.cpp LIBRARIES owl_cli)
