owl_library(auth
  SOURCES administration.cpp first_administrator.cpp logins.cpp service.cpp sign_up.cpp
  PUBLIC owl_accounts owl_operations owl_shares)
