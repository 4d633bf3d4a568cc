owl_test(queries THREADED *Threads*
  SOURCES compound_test.cpp index_test.cpp model_test.cpp paging_test.cpp plan_test.cpp
          scope_test.cpp slice_test.cpp sort_test.cpp
  LIBRARIES owl_queries)
