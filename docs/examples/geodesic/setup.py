from Cython.Build import cythonize
from setuptools import Extension, setup

import tailclust

include = [tailclust.get_include()]
extension = Extension("tailclust_geodesic", ["tailclust_geodesic.pyx"], include_dirs=include)
setup(ext_modules=cythonize([extension], include_path=include, build_dir="build"))
