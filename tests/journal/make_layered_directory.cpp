// Makes a layered directory for the tests that run the real binary.

#include <cstdio>
#include <exception>

#include "tests/journal/layered_directory.hpp"

int main(int count, char** arguments) {
  if (count != 2) {
    std::fputs("Usage: make_layered_directory DIR\n", stderr);
    return 2;
  }
  try {
    owl::testing::make_layered_directory(arguments[1], owl::system_clock());
  } catch (const std::exception& failure) {
    std::fprintf(stderr, "%s\n", failure.what());
    return 1;
  }
}
