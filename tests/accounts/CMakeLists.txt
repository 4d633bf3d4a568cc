owl_test(accounts
  SOURCES names_test.cpp sessions_test.cpp shares_test.cpp
  LIBRARIES owl_accounts owl_shares)
