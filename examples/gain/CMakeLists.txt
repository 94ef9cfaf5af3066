cmake_minimum_required(VERSION 3.25)
project(Gain LANGUAGES CXX)

find_package(Headfield REQUIRED)
add_executable(gain gain.cpp)
target_link_libraries(gain PRIVATE Headfield::store)
