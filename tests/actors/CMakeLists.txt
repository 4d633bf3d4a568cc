owl_test(actors THREADED * SOURCES actor_test.cpp resolver_test.cpp LIBRARIES owl_actors)
